package io.tidemill.console.internal.setup;

import io.micrometer.core.instrument.MeterRegistry;
import io.tidemill.console.internal.history.MillHistory;
import io.tidemill.console.internal.http.AccessToken;
import io.tidemill.console.internal.http.Routes;
import io.tidemill.console.internal.http.WebServer;
import io.tidemill.console.internal.metrics.MeterUpdater;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.settings.Settings;
import java.net.URI;
import java.util.IdentityHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A console's server, history and meters. Thread-safe. */
public final class RunningConsole implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(RunningConsole.class);

    private final MillHistory history;
    private final WebServer server;
    private final URI announced;

    private final IdentityHashMap<MeterRegistry, MeterUpdater> updaters = new IdentityHashMap<>();
    private boolean closed;

    RunningConsole(Mill mill) {
        Settings settings = mill.settings();
        AccessToken token = new AccessToken(settings.get(ConsoleSettings.TOKEN));
        server = new WebServer(settings.get(ConsoleSettings.HOST), settings.get(ConsoleSettings.PORT), token);
        try {
            history = new MillHistory(mill);
        } catch (RuntimeException millClosing) {
            server.close();
            throw millClosing;
        }
        server.serve(new Routes(history), settings.get(ConsoleSettings.HOST_NAMES));
        announced = settings.get(ConsoleSettings.TOKEN).isEmpty()
                ? server.uri()
                : server.uri().resolve("/");
        LOG.info("The console is at {}", announced);
    }

    /** The address for a log. It has the token only if that is this run's own, which nobody could know otherwise. */
    URI announced() {
        return announced;
    }

    /** The page's address. */
    public URI uri() {
        return server.uri();
    }

    /** Keeps the meters in an application's registry, until the console closes. */
    public synchronized void publishTo(MeterRegistry registry) {
        if (!closed) {
            updaters.computeIfAbsent(registry, unused -> new MeterUpdater(history, registry));
        }
    }

    synchronized boolean isClosed() {
        return closed;
    }

    @Override
    public synchronized void close() {
        if (!closed) {
            closed = true;
            server.close();
            updaters.values().forEach(MeterUpdater::close);
            history.close();
        }
    }
}
