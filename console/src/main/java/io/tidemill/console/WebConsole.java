package io.tidemill.console;

import io.micrometer.core.instrument.MeterRegistry;
import io.tidemill.console.internal.setup.ConsoleHolder;
import io.tidemill.console.internal.setup.RunningConsole;
import io.tidemill.rdd.Tidemill;
import java.io.UncheckedIOException;
import java.net.URI;
import java.util.Objects;

/**
 * A mill's web page, with {@code /metrics}, {@code /health}, {@code /ready} and a JSON API. It only reads, and it listens on loopback
 * at port 4040 or the next free one unless the {@code tidemill.console.*} settings say otherwise. It closes with the
 * mill, and does not keep the JVM alive. Thread-safe.
 *
 * <pre>{@code
 * System.out.println(WebConsole.start(mill).uri());
 * }</pre>
 *
 * <p>Cost: a few objects for each batch and task, in a history of bounded size. Requests are answered on the console's
 * own threads. The first request for {@code /metrics} loads Micrometer.
 */
public final class WebConsole implements AutoCloseable {
    private final RunningConsole running;

    private WebConsole(RunningConsole running) {
        this.running = running;
    }

    /**
     * Starts the mill's console, or returns the one that is running. It shows all of the mill's streams, and the jobs
     * that start from now on.
     *
     * @throws UncheckedIOException if it cannot listen
     * @throws IllegalStateException if the mill is closed
     */
    public static WebConsole start(Tidemill mill) {
        return new WebConsole(ConsoleHolder.of(mill).start());
    }

    /**
     * As {@link #start(Tidemill)}, and also keeps the meters in {@code registry}, where they are at most a second old.
     * Closing the console removes them, and leaves the registry open. The JVM's own meters are left to the application.
     *
     * <p>Cost: one daemon thread, which reads the figures each second.
     */
    public static WebConsole start(Tidemill mill, MeterRegistry registry) {
        Objects.requireNonNull(registry, "registry");
        WebConsole console = start(mill);
        console.running.publishTo(registry);
        return console;
    }

    /** The page's address, such as {@code http://127.0.0.1:4040/?token=...}. The token opens the JSON API, whose error messages may quote records, so show the address only to those who may see them. */
    public URI uri() {
        return running.uri();
    }

    /** Stops the mill's console, whoever started it, and forgets its history. Streams and jobs go on. Safe to repeat. */
    @Override
    public void close() {
        running.close();
    }
}
