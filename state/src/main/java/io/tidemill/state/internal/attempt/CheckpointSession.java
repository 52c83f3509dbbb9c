package io.tidemill.state.internal.attempt;

import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.rdd.internal.plan.WorkerResources;
import io.tidemill.rdd.internal.settings.Settings;
import io.tidemill.state.StateTypes;
import io.tidemill.state.internal.codec.TypeRegistry;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.files.KeyGroups;
import io.tidemill.state.internal.files.LocalDirectory;
import io.tidemill.state.internal.store.LocalStore;
import io.tidemill.state.internal.store.WorkerStore;
import java.io.Serializable;

/**
 * One opening of a checkpoint. Workers keep its states under its {@code id}, so no run sees what another left behind.
 *
 * @param shards among how many RocksDBs the key groups are shared out
 */
public record CheckpointSession(
        String id,
        KeyGroups keyGroups,
        StateTypes types,
        Settings settings,
        CheckpointDirectory directory,
        boolean embedded,
        int shards)
        implements Serializable {
    /** What a worker keeps for a run. */
    public static final class Local implements AutoCloseable {
        private final WorkerStore store;
        private final TypeRegistry registry;
        private final LocalStore shards;

        private Local(WorkerStore store, CheckpointSession run) {
            this.store = store;
            this.registry = new TypeRegistry(run.types());
            this.shards = LocalStore.ofRun(store, run.localDirectory(), run.keyGroups(), run.shards());
        }

        public TypeRegistry registry() {
            return registry;
        }

        WorkerStore store() {
            return store;
        }

        public LocalStore shards() {
            return shards;
        }

        @Override
        public void close() {
            shards.close();
        }
    }

    public LocalDirectory localDirectory() {
        return LocalDirectory.ofOwner(directory, settings, embedded);
    }

    /** The registry of the worker on which this thread runs a task, or else a new one. */
    TypeRegistry registry() {
        Task task = Task.current();
        return task == null ? new TypeRegistry(types) : on(task.resources()).registry();
    }

    /** This run's part of a worker's resources, which are released under {@link #id}. */
    public Local on(WorkerResources resources) {
        try {
            return resources.get(
                    id, Local.class, Local.class, () -> new Local(WorkerStore.of(resources, settings), this));
        } catch (RuntimeException failure) {
            throw failure;
        } catch (Exception impossible) {
            throw new IllegalStateException(impossible);
        }
    }
}
