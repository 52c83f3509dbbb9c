package io.tidemill.rdd.internal.task;

import io.tidemill.rdd.internal.memory.Workspace;
import io.tidemill.rdd.internal.plan.WorkerResources;
import io.tidemill.rdd.internal.settings.Settings;

/** What the tasks of one mill share within one JVM. */
public record Worker(Settings settings, Workspace workspace, WorkerResources resources) implements AutoCloseable {
    /** A worker that runs up to {@code concurrentTasks} at once. */
    public Worker(Settings settings, int concurrentTasks) {
        this(settings, new Workspace(settings, concurrentTasks), new WorkerResources());
    }

    @Override
    public void close() {
        try (workspace) {
            resources.close();
        }
    }
}
