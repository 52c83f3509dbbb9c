package io.tidemill.console.internal.setup;

import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.streaming.internal.watch.StreamRegistry;
import java.io.UncheckedIOException;
import java.net.URI;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Holds a mill's one console, and closes it with the mill. Thread-safe. */
public final class ConsoleHolder implements AutoCloseable {
    private final Mill mill;
    private @Nullable RunningConsole console;
    private boolean refused;
    private boolean closed;

    private ConsoleHolder(Mill mill) {
        this.mill = mill;
    }

    /** The holder of {@code mill}. */
    public static ConsoleHolder of(Tidemill mill) {
        return Mill.of(mill).attachment(ConsoleHolder.class, () -> new ConsoleHolder(Mill.of(mill)));
    }

    /** The address of the console that the settings ask for. One that cannot listen is logged, and stops no job. */
    public static Optional<URI> startIfEnabled(Mill mill) {
        return mill.settings().get(ConsoleSettings.ENABLED) ? of(mill).tryToStart() : Optional.empty();
    }

    private synchronized Optional<URI> tryToStart() {
        try {
            return refused ? Optional.empty() : Optional.of(start().announced());
        } catch (UncheckedIOException failure) {
            refused = true;
            LoggerFactory.getLogger(ConsoleHolder.class).warn("{} The mill runs without it.", failure.getMessage());
            return Optional.empty();
        }
    }

    /** The running console, started now if need be. */
    public synchronized RunningConsole start() {
        if (closed) {
            throw new IllegalStateException("The console needs a mill that is open. Start it before close().");
        }
        if (console == null || console.isClosed()) {
            console = new RunningConsole(mill);
        }
        return console;
    }

    @Override
    public synchronized void close() {
        closed = true;
        if (console != null) {
            // The mill would stop streams that are older than the console later, and no page would learn how they
            // ended.
            try (RunningConsole last = console) {
                if (!last.isClosed()) {
                    StreamRegistry.of(mill).close();
                }
            }
        }
    }
}
