package io.tidemill.rdd.internal.mill;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.PairRDD;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.backend.Backend;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.settings.Settings;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.support.Closeables;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A {@link Tidemill} as the other modules see it: its backend, its settings, what is attached to it, and the way from a plan
 * to an RDD. Thread-safe.
 */
public abstract class Mill extends Tidemill {
    private final Settings settings;
    private final Backend backend;
    private final Map<Class<?>, AutoCloseable> attachments = new LinkedHashMap<>();
    private final Set<BatchSaves> openBatches = ConcurrentHashMap.newKeySet();

    private boolean closing;
    private volatile boolean closed;
    private volatile boolean released;

    protected Mill(Settings settings, Backend backend) {
        this.settings = settings;
        this.backend = backend;
    }

    /** The mill behind the public type. */
    public static Mill of(Tidemill mill) {
        return (Mill) Objects.requireNonNull(mill, "The mill is null. Open one with Tidemill.create().");
    }

    /** What runs this mill's plans. */
    public Backend backend() {
        return backend;
    }

    /** The settings that this mill was opened with. */
    public Settings settings() {
        return settings;
    }

    /** A new RDD that {@code plan} computes. */
    public abstract <T extends @Nullable Object> RDD<T> rdd(Plan<T> plan);

    /** A new pair RDD that {@code plan} computes. */
    public abstract <K extends @Nullable Object, V extends @Nullable Object> PairRDD<K, V> pairRdd(
            Plan<Pair<K, V>> plan);

    /** This mill's one object of a type. It is closed with the mill, while jobs can still run; the newest goes first. */
    public synchronized <A extends AutoCloseable> A attachment(Class<A> type, Supplier<A> factory) {
        AutoCloseable attached = attachments.get(type);
        if (attached == null) {
            if (closing) {
                throw closedError(type.getSimpleName());
            }
            attached = factory.get();
            attachments.put(type, attached);
        }
        return type.cast(attached);
    }

    /**
     * Begins a run of a stream's batch on this thread. The caller closes the result.
     *
     * @param owner the stream and the batch's id
     * @param time the batch's, which tells it from one that had the same id before a rewind
     */
    public BatchSaves openBatch(String owner, long time, boolean replayed) {
        BatchSaves batch = new BatchSaves(owner, time, replayed, openBatches::remove);
        openBatches.add(batch);
        return batch;
    }

    /** The running batch that an RDD is part of, if any. */
    public @Nullable BatchSaves batchOf(RDD<?> rdd) {
        return openBatches.stream()
                .filter(batch -> batch.covers(PlannedRDD.planOf(rdd)))
                .findAny()
                .orElse(null);
    }

    /**
     * The time of the batch that this thread runs, or that one of the inputs is part of, so that a replay sees the same.
     * Outside a batch it is the clock's. The inputs are asked for only while another thread runs a batch.
     */
    public Instant now(Supplier<Stream<RDD<?>>> inputs) {
        return openBatches.stream()
                .filter(BatchSaves::isOnThisThread)
                .findAny()
                .or(() -> openBatches.isEmpty()
                        ? Optional.empty()
                        : inputs.get()
                                .flatMap(rdd -> Stream.ofNullable(batchOf(rdd)))
                                .findAny())
                .map(BatchSaves::time)
                .orElseGet(Instant::now);
    }

    /** Runs the save of a new directory, and tells it for whom it saves: in a stream's batch, the batch; else null. */
    public void saveDirectory(RDD<?> rdd, Location directory, Consumer<@Nullable String> saveFor) {
        BatchSaves batch = batchOf(rdd);
        if (batch == null) {
            saveFor.accept(null);
        } else {
            batch.save(directory, saveFor);
        }
    }

    @Override
    protected final boolean isClosed() {
        return closed;
    }

    /** Whether {@link #close()} has been called and has not returned. */
    public synchronized boolean isClosing() {
        return closing && !released;
    }

    /** Refuses {@code user} after {@link #close()}. */
    protected final void requireOpen(Origin user) {
        if (closed) {
            throw closedError(user);
        }
    }

    private static IllegalStateException closedError(Object user) {
        return new IllegalStateException(user + " needs a mill that is closed. Close the mill after its last action.");
    }

    @Override
    public void close() {
        List<AutoCloseable> attached;
        synchronized (this) {
            if (closing) {
                return;
            }
            closing = true;
            attached = new ArrayList<>(attachments.values());
        }
        try {
            Closeables.closeInReverse(attached, "The mill did not close cleanly");
        } finally {
            closed = true;
            try {
                backend.close();
            } finally {
                released = true;
            }
        }
    }
}
