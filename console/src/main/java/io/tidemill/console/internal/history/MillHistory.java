package io.tidemill.console.internal.history;

import io.tidemill.rdd.internal.backend.Backend;
import io.tidemill.rdd.internal.backend.CacheReport;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.streaming.internal.watch.StreamMonitor;
import io.tidemill.streaming.internal.watch.StreamRegistry;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** Listens to one mill's streams and jobs until it is closed. Thread-safe. */
public final class MillHistory implements AutoCloseable {
    private final Mill mill;
    private final Backend backend;
    private final StreamRegistry registry;
    private final JobHistory jobs = new JobHistory();
    private final Consumer<StreamMonitor> watcher = this::follow;
    private final Map<StreamMonitor, StreamHistory> streams = new LinkedHashMap<>();
    private final CompletableFuture<Boolean> closed = new CompletableFuture<>();
    private int declared;

    /** Starts to listen. */
    public MillHistory(Mill mill) {
        this.mill = mill;
        backend = mill.backend();
        registry = StreamRegistry.of(mill);
        backend.listeners().add(jobs);
        registry.watch(watcher);
    }

    private synchronized void follow(StreamMonitor monitor) {
        StreamHistory stream = new StreamHistory(++declared, monitor);
        streams.put(monitor, stream);
        streams.keySet().retainAll(registry.all());
        monitor.listeners().add(stream);
    }

    /** The live streams and the last few that have ended, in the order declared. */
    public synchronized List<StreamHistory> streams() {
        return List.copyOf(streams.values());
    }

    /** The jobs. */
    public JobHistory jobs() {
        return jobs;
    }

    /** What is cached now. */
    public List<CacheReport> caches() {
        return backend.caches();
    }

    /** Whether the application is inside the mill's {@code close()}. */
    public boolean isMillClosing() {
        return mill.isClosing();
    }

    /** Runs {@code release} when this closes, or at once if it has. */
    @SuppressWarnings("FutureReturnValueIgnored") // Nothing waits for a release.
    public void whenClosed(Runnable release) {
        closed.thenRun(release);
    }

    @Override
    public synchronized void close() {
        closed.complete(true);
        backend.listeners().remove(jobs);
        registry.unwatch(watcher);
        streams.forEach((monitor, stream) -> monitor.listeners().remove(stream));
    }
}
