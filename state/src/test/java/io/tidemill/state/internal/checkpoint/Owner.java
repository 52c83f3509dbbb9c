package io.tidemill.state.internal.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Partitioner;
import io.tidemill.rdd.internal.plan.MemoryShare;
import io.tidemill.rdd.internal.plan.WorkerResources;
import io.tidemill.rdd.internal.settings.Settings;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.support.Closeables;
import io.tidemill.state.StateTypes;
import io.tidemill.state.internal.attempt.AttemptScope;
import io.tidemill.state.internal.attempt.VersionHandle;
import io.tidemill.state.internal.keyed.KeyedState;
import io.tidemill.state.internal.keyed.StateChanges;
import io.tidemill.state.internal.log.BatchPlan;
import io.tidemill.state.internal.log.ManifestEdit;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.function.Predicate;

/** Drives a checkpoint as a stream does: plan, one attempt for each task, commit. */
public final class Owner implements AutoCloseable {
    public static final String STATE = "counts";

    public final WorkerResources resources = new WorkerResources();
    public final Checkpoint checkpoint;
    public int tasks = 3;

    /** What each lease of an attempt answers. */
    public MemoryShare memory = bytes -> true;

    /** One task's work. It touches only the keys that it {@code owns}. */
    public interface Work {
        void run(KeyedState state, Predicate<Object> owns) throws Exception;
    }

    /** Stands for a task. */
    public static final class Scope implements AttemptScope, AutoCloseable {
        private final MemoryShare memory;
        private final List<AutoCloseable> resources = new ArrayList<>();

        public Scope(MemoryShare memory) {
            this.memory = memory;
        }

        @Override
        public MemoryShare lease(int parts) {
            return memory;
        }

        @Override
        public void atEnd(AutoCloseable resource) {
            resources.add(resource);
        }

        @Override
        public void close() {
            Closeables.closeInReverse(resources, "An attempt could not end");
        }
    }

    public Owner(Path directory, String... settings) {
        this(Location.of(directory), StateTypes.defaults(), settings);
    }

    /** Settings come as name, value, name, value, without their {@code tidemill.}. */
    public Owner(Location directory, StateTypes types, String... settings) {
        Map<String, String> given = new HashMap<>();
        SimulatedDisk.stateDirectoryFor(directory)
                .ifPresent(path -> given.put("tidemill.state.directory", path.toString()));
        for (int i = 0; i < settings.length; i += 2) {
            given.put("tidemill." + settings[i], settings[i + 1]);
        }
        checkpoint = Checkpoint.open(new CheckpointHost(Settings.of(given), resources, null), directory, types);
        try {
            if (checkpoint.states().isEmpty()) {
                checkpoint.edit(new ManifestEdit().declareState(STATE, "test"));
            }
            checkpoint.sync();
        } catch (RuntimeException failure) {
            close();
            throw failure;
        }
    }

    public VersionHandle handle() {
        return (VersionHandle) checkpoint.handle(STATE);
    }

    public void plan() {
        long id = checkpoint.lastBatch() + 1;
        if (checkpoint.pendingPlan().isEmpty()) {
            checkpoint.logPlan(new BatchPlan(id, id * 1000, Map.of("range", "up to " + id)));
        }
    }

    public List<StateChanges> attempt(Work work) throws Exception {
        return attempt(handle(), task -> resources, work);
    }

    public List<StateChanges> attempt(VersionHandle handle, IntFunction<WorkerResources> workers, Work work)
            throws Exception {
        List<StateChanges> changes = new ArrayList<>();
        for (int task = 0; task < tasks; task++) {
            changes.add(attemptTask(handle, workers.apply(task), task, work));
        }
        return changes;
    }

    /** For any thread. */
    public StateChanges attemptTask(VersionHandle handle, WorkerResources worker, int task, Work work)
            throws Exception {
        Partitioner partitioner = handle.partitioner(tasks);
        try (Scope scope = new Scope(memory)) {
            KeyedState state = handle.open(worker, task, tasks, scope);
            work.run(state, key -> partitioner.getPartition(key) == task);
            return state.finish();
        }
    }

    public void commit(List<StateChanges> changes) {
        checkpoint.commit(
                new ManifestEdit().put("source", "offset", Long.toString(checkpoint.lastBatch() + 1)),
                Map.of(STATE, changes));
        checkpoint.sync();
    }

    public void batch(Work work) throws Exception {
        plan();
        commit(attempt(work));
    }

    public static Work counting(List<?> keys) {
        return (state, owns) -> state.<Object, Long>values(0)
                .updateAll(
                        keys.stream()
                                .filter(owns)
                                .map(key -> new Pair<Object, Long>(key, 1L))
                                .iterator(),
                        (key, one, cell) -> cell.set(cell.exists() ? cell.get() + one : one));
    }

    public void count(Object... keys) throws Exception {
        batch(counting(Arrays.asList(keys)));
    }

    public void put(Object key, Object value) throws Exception {
        batch((state, owns) -> {
            if (owns.test(key)) {
                state.values(0).put(key, value);
            }
        });
    }

    public Map<Object, Object> contents() throws Exception {
        return contents(handle());
    }

    public Map<Object, Object> contents(VersionHandle handle) throws Exception {
        Map<Object, Object> all = new HashMap<>();
        attempt(
                handle,
                task -> resources,
                (state, owns) -> state.values(0).scan().forEachRemaining(entry -> {
                    assertThat(all).doesNotContainKey(entry.key());
                    all.put(entry.key(), entry.value());
                }));
        return all;
    }

    @Override
    public void close() {
        try (resources) {
            checkpoint.close();
        }
    }
}
