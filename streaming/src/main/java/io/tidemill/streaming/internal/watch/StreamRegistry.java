package io.tidemill.streaming.internal.watch;

import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.mill.Mill;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** The streams of one mill: where a console finds them, and what stops them when the mill closes. Thread-safe. */
public final class StreamRegistry implements AutoCloseable {
    private static final int ENDED_KEPT = 8;

    private final Map<StreamMonitor, Runnable> live = new LinkedHashMap<>();
    private final Map<String, StreamMonitor> running = new HashMap<>();
    private final Deque<StreamMonitor> ended = new ArrayDeque<>();
    private final List<Consumer<StreamMonitor>> watchers = new ArrayList<>();

    private StreamRegistry() {}

    /** The one that belongs to {@code mill}. */
    public static StreamRegistry of(Tidemill mill) {
        return Mill.of(mill).attachment(StreamRegistry.class, StreamRegistry::new);
    }

    /** Adds a new stream, with the way to stop it. */
    public void add(StreamMonitor stream, Runnable stop) {
        List<Consumer<StreamMonitor>> told;
        synchronized (this) {
            live.put(stream, stop);
            told = List.copyOf(watchers);
        }
        told.forEach(watcher -> watcher.accept(stream));
    }

    /** Keeps a starting stream's name for it. If that is taken, a number is added, unless the program has {@code chosen} it. */
    public synchronized void claimName(StreamMonitor stream, boolean chosen) {
        String name = stream.name();
        if (chosen && running.containsKey(name)) {
            throw new IllegalStateException(
                    "This mill is already running a stream named '%s'. Stop that one first, or give this one another name."
                            .formatted(name));
        }
        for (int number = 2; running.putIfAbsent(name, stream) != null; number++) {
            name = stream.name() + "-" + number;
        }
        stream.rename(name);
    }

    /** Lets another stream have this one's name. */
    public synchronized void releaseName(StreamMonitor stream) {
        running.remove(stream.name(), stream);
    }

    /** Notes a stream's end. The last few stay in view, so that a failure can be looked at. */
    public synchronized void ended(StreamMonitor stream) {
        releaseName(stream);
        if (live.remove(stream) != null) {
            ended.addLast(stream);
            if (ended.size() > ENDED_KEPT) {
                ended.remove(ended.stream()
                        .filter(old -> !isOpenFailure(old))
                        .findFirst()
                        .orElse(ended.getFirst()));
            }
        }
    }

    /** A failure with no successor is forgotten last, or the probes would call the process healthy again. */
    private boolean isOpenFailure(StreamMonitor stream) {
        Stream<StreamMonitor> later =
                ended.stream().dropWhile(other -> other != stream).skip(1);
        return stream.hasFailed()
                && Stream.concat(later, running.values().stream())
                        .filter(other -> other.hasFailed() || !other.streamId().isEmpty())
                        .noneMatch(other -> other.name().equals(stream.name())
                                || (!other.streamId().isEmpty()
                                        && other.streamId().equals(stream.streamId())));
    }

    /** The streams that have not ended, oldest first, and then the last few that have. */
    public synchronized List<StreamMonitor> all() {
        List<StreamMonitor> all = new ArrayList<>(live.keySet());
        all.addAll(ended);
        return all;
    }

    /** Calls {@code watcher} once for each stream that there is or will be, such as to add a listener to it. */
    public void watch(Consumer<StreamMonitor> watcher) {
        List<StreamMonitor> present;
        synchronized (this) {
            watchers.add(watcher);
            present = all();
        }
        present.forEach(watcher);
    }

    /** Tells {@code watcher} of no more streams. */
    public synchronized void unwatch(Consumer<StreamMonitor> watcher) {
        watchers.remove(watcher);
    }

    /** Stops every stream, each finishing its batch while the mill can still run it. */
    @Override
    public void close() {
        List<Runnable> stops;
        synchronized (this) {
            stops = List.copyOf(live.values());
        }
        stops.forEach(Runnable::run);
    }
}
