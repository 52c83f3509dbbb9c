package io.tidemill.state.internal.checkpoint;

import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.ShardId;
import io.tidemill.rdd.internal.plan.Split;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.rdd.internal.plan.WorkerResources;
import io.tidemill.state.internal.attempt.CheckpointSession;
import io.tidemill.state.internal.files.ShardFiles;
import io.tidemill.state.internal.store.ShardExport;
import java.util.List;

/** Saves one shard in the checkpoint, on the worker that holds it. Any other worker restores it first. */
record SnapshotTask(CheckpointSession session, int index, ShardExport request) implements Split<ShardFiles> {
    /** An interrupt ends it. */
    ShardFiles run(WorkerResources resources) {
        return session.on(resources).shards().export(index, request);
    }

    @Override
    public Cursor<ShardFiles> open(Task task) {
        return Cursor.of(List.of(run(task.resources())).iterator());
    }

    @Override
    public ShardId shard() {
        return new ShardId(index, session.shards());
    }
}
