package io.tidemill.state.internal.checkpoint;

import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.backend.Backend;
import io.tidemill.rdd.internal.operators.Mill;
import io.tidemill.rdd.internal.plan.WorkerResources;
import io.tidemill.rdd.internal.settings.Settings;
import io.tidemill.state.internal.files.FileRef;
import io.tidemill.state.internal.snapshot.SnapshotTask;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * What a checkpoint needs from the mill that its stream runs on.
 *
 * @param resources the driver's
 * @param release frees an owner's resources on the driver and on every worker
 * @param snapshotRunner runs tasks, on the background thread that calls it or on workers, and gives their files in order
 */
public record Host(
        Settings settings,
        WorkerResources resources,
        Consumer<String> release,
        Function<List<SnapshotTask>, List<FileRef>> snapshotRunner,
        WorkerCheck workerCheck) {
    static Host of(Tidemill mill) {
        Backend backend = Mill.of(mill).backend();
        Settings settings = Mill.of(mill).settings();
        return backend.isRemote()
                ? new Host(
                        settings,
                        backend.resources(),
                        backend::releaseResources,
                        tasks -> mill.parallelize(tasks, tasks.size())
                                .map(SnapshotTask::run)
                                .collect(),
                        WorkerCheck.remote(backend))
                : local(settings, backend.resources());
    }

    /** A host whose tasks all run in this JVM. */
    public static Host local(Settings settings, WorkerResources resources) {
        return new Host(
                settings,
                resources,
                resources::release,
                tasks -> tasks.stream().map(SnapshotTask::run).toList(),
                WorkerCheck.local(settings));
    }
}
