package io.tidemill.state.internal.checkpoint;

import io.tidemill.rdd.internal.backend.Backend;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Scan;
import io.tidemill.rdd.internal.plan.Split;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.rdd.internal.settings.Settings;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.files.LocalDirectory;
import io.tidemill.state.internal.store.RocksLibrary;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.stream.IntStream;

/**
 * A task that looks for a file that the driver has just made, and makes one beside it. A path's scheme would not tell: a
 * local path may be on a shared disk. Its one element, if it has any, says what is wrong.
 *
 * @param number tasks with different numbers go to different workers, as far as there are any
 */
record WorkerProbe(Location file, int number, boolean stateful) implements Split<String> {
    private static final String PREFIX = "probe-";

    static void run(Backend backend, CheckpointDirectory directory, boolean stateful) throws IOException {
        Location file = directory.root().resolve(PREFIX + UUID.randomUUID());
        List<WorkerProbe> probes = IntStream.range(0, backend.defaultParallelism())
                .mapToObj(number -> new WorkerProbe(file, number, stateful))
                .toList();
        Origin origin = Origin.of("the probe", directory.root().toString());
        directory.create(file).close();
        List<List<String>> findings;
        try {
            findings = backend.run(origin, new Scan<String>(origin, () -> probes), (task, faults) -> {
                List<String> all = new ArrayList<>();
                faults.drain(all::add);
                return all;
            });
        } finally {
            // Also what a process that was killed here left behind.
            for (String name : directory.namesIn(directory.root())) {
                if (name.matches(PREFIX + "[-0-9a-f]{36,}")) {
                    directory.storage().delete(directory.root().resolve(name));
                }
            }
        }
        for (List<String> faults : findings) {
            if (!faults.isEmpty()) {
                throw new CheckpointException(faults.get(0));
            }
        }
    }

    @Override
    public Cursor<String> open(Task task) {
        try {
            Storage storage = Storage.of(file);
            if (storage.status(file).isEmpty()) {
                return unshared("does not see a file that the driver has just written there");
            }
            storage.create(file.parent().resolve(file.name() + "-" + task.taskAttemptId()))
                    .close();
            if (stateful) {
                RocksLibrary.require(task.settings());
                requireStateDirectory(task.settings());
            }
            return Cursor.empty();
        } catch (IOException failure) {
            return unshared("cannot write there (" + failure + ")");
        } catch (CheckpointException unfit) {
            return Cursor.of(List.of("An executor cannot hold state. " + unfit.getMessage())
                    .iterator());
        }
    }

    private void requireStateDirectory(Settings settings) {
        try {
            LocalDirectory.ofOwner(new CheckpointDirectory(file.parent(), true), settings, false)
                    .requireWritable();
        } catch (IOException unusable) {
            throw new CheckpointException(String.valueOf(unusable.getMessage()), unusable);
        }
    }

    private Cursor<String> unshared(String evidence) {
        return Cursor.of(List.of(
                        "Checkpoint %s is not shared with the executors: one %s. Give ssc.checkpoint a directory that every machine can read and write, such as one on HDFS. For executors under another account, make it beforehand with a common group and the mode 2770."
                                .formatted(file.parent(), evidence))
                .iterator());
    }

    @Override
    public String locationKey() {
        return PREFIX + number;
    }
}
