package io.tidemill.rdd.internal.embedded;

import io.tidemill.rdd.Broadcast;
import io.tidemill.rdd.CollectionAccumulator;
import io.tidemill.rdd.DoubleAccumulator;
import io.tidemill.rdd.LongAccumulator;
import io.tidemill.rdd.StorageLevel;
import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.backend.Backend;
import io.tidemill.rdd.internal.backend.CacheReport;
import io.tidemill.rdd.internal.backend.JobGroup;
import io.tidemill.rdd.internal.backend.JobListener;
import io.tidemill.rdd.internal.backend.PartitionFunction;
import io.tidemill.rdd.internal.plan.Cached;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Shuffle;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.rdd.internal.plan.WorkerResources;
import io.tidemill.rdd.internal.settings.CoreSettings;
import io.tidemill.rdd.internal.settings.Settings;
import io.tidemill.rdd.internal.task.Worker;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Runs plans in this JVM. */
final class EmbeddedBackend implements Backend {
    final Worker worker;
    final TaskPool pool;
    final Caches caches = new Caches();
    final int maxAttempts;
    final boolean strict;
    final AtomicInteger stageIds = new AtomicInteger();
    final AtomicLong attemptIds = new AtomicLong();

    private final int threads;
    private final AtomicLong jobIds = new AtomicLong();
    private final AtomicLong broadcastIds = new AtomicLong();
    private final List<JobListener> listeners = new CopyOnWriteArrayList<>();

    @SuppressWarnings("ThreadLocalUsage") // Each mill has its own groups.
    private final ThreadLocal<@Nullable Group> groups = new ThreadLocal<>();

    // Guarded by this.
    private final List<Job<?, ?>> running = new ArrayList<>();
    private boolean closed;

    EmbeddedBackend(Settings settings, int threads) {
        this.threads = threads;
        worker = new Worker(settings, threads);
        pool = new TaskPool(threads);
        maxAttempts = settings.get(CoreSettings.TASK_ATTEMPTS);
        strict = settings.get(CoreSettings.STRICT);
    }

    @Override
    public <T extends @Nullable Object, R extends @Nullable Object> List<R> run(
            Origin action, Plan<T> plan, int[] partitions, PartitionFunction<T, R> function) {
        refuseInsideTask(action);
        Group group = groups.get();
        Job<T, R> job = new Job<>(this, action, plan, partitions, function, group);
        admit(job, action, group);
        try {
            return job.run(new Events(List.copyOf(listeners), jobIds.getAndIncrement()));
        } finally {
            synchronized (this) {
                running.remove(job);
            }
        }
    }

    private static void refuseInsideTask(Object what) {
        Task task = Task.current();
        if (task != null) {
            task.doNotRetry();
            throw new TidemillException(
                    what + " was called inside a task, but RDDs and their mill work only on the driver."
                            + " Use join, or collect the data first and broadcast it.");
        }
    }

    private synchronized void admit(Job<?, ?> job, Origin action, @Nullable Group group) {
        if (closed) {
            throw new IllegalStateException(action
                    + " cannot run, because its mill is closed. Run actions before close(), or create another mill.");
        }
        running.add(job);
        for (Group enclosing = group; enclosing != null; enclosing = enclosing.outer) {
            if (enclosing.cancelReason != null) {
                job.cancel(enclosing.cancelReason);
            }
        }
    }

    @Override
    public JobGroup openGroup(String description) {
        Group group = new Group(description, groups.get());
        groups.set(group);
        return group;
    }

    @Override
    public synchronized void cancelAll(String reason) {
        for (Job<?, ?> job : running) {
            job.cancel(reason);
        }
    }

    @Override
    public void unpersist(Cached<?> node) {
        node.persist(StorageLevel.NONE);
        Stored.discard(node);
    }

    @Override
    public <T extends @Nullable Object> Broadcast<T> broadcast(T value) {
        if (strict) {
            Strictness.checkValue(value);
        }
        return new SharedValue<>(broadcastIds.getAndIncrement(), value);
    }

    @Override
    public LongAccumulator longAccumulator(@Nullable String name) {
        return new Accumulators.OfLongs(name);
    }

    @Override
    public DoubleAccumulator doubleAccumulator(@Nullable String name) {
        return new Accumulators.OfDoubles(name);
    }

    @Override
    public <T extends @Nullable Object> CollectionAccumulator<T> collectionAccumulator(@Nullable String name) {
        return new Accumulators.OfElements<>(name);
    }

    @Override
    public int defaultParallelism() {
        return threads;
    }

    @Override
    public boolean isRemote() {
        return false;
    }

    @Override
    public WorkerResources resources() {
        return worker.resources();
    }

    @Override
    public void releaseResources(String owner) {
        worker.resources().release(owner);
    }

    @Override
    public void addListener(JobListener listener) {
        listeners.add(listener);
    }

    @Override
    public void removeListener(JobListener listener) {
        listeners.remove(listener);
    }

    @Override
    public List<CacheReport> caches() {
        return caches.reports();
    }

    @Override
    public void close() {
        refuseInsideTask("close()");
        synchronized (this) {
            if (closed) {
                return;
            }
            closed = true;
            cancelAll("its mill was closed");
        }
        pool.close();
        worker.close();
    }

    /** A thread's jobs between two points. */
    final class Group implements JobGroup {
        final String description;
        private final @Nullable Group outer;
        private final long firstNodeId = Plan.nextId();

        /** Weak, so that a group that stays open keeps nothing alive. Guarded by this. */
        private final Set<Plan<?>> stored = Collections.newSetFromMap(new WeakHashMap<>());

        /** Guarded by the backend. */
        private @Nullable String cancelReason;

        private Group(String description, @Nullable Group outer) {
            this.description = description;
            this.outer = outer;
        }

        /** Notes that a job of this group may store something for {@code node}. */
        void note(Plan<?> node) {
            for (Group group = this; group != null; group = group.outer) {
                if (node.id() >= group.firstNodeId) {
                    synchronized (group) {
                        group.stored.add(node);
                    }
                }
            }
        }

        @Override
        public void cancel(String reason) {
            synchronized (EmbeddedBackend.this) {
                cancelReason = reason;
                for (Job<?, ?> job : running) {
                    for (Group group = job.group(); group != null; group = group.outer) {
                        if (group == this) {
                            job.cancel(reason);
                        }
                    }
                }
            }
        }

        @Override
        public synchronized void release() {
            for (Plan<?> node : stored) {
                if (node instanceof Shuffle || node.origin().isDeclared()) {
                    Stored.discard(node);
                }
            }
            stored.clear();
        }

        @Override
        public void close() {
            if (groups.get() == this) {
                groups.set(outer);
            }
        }
    }
}
