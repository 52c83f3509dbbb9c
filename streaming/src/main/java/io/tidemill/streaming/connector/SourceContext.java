package io.tidemill.streaming.connector;

import java.time.Clock;

/** What a stream lends to one {@link Source} while it runs. */
public interface SourceContext {
    /** The name that the application gave the source, or its default name. */
    String name();

    /** The source's progress. Use it only within {@link Source#open} and the methods of {@link SourcePlanner}. */
    Progress progress();

    /**
     * The location of a directory for this source alone, which may not exist yet: an absolute path, or a URI when the
     * checkpoint is on a remote file system. It is inside the checkpoint and moves with it, so store only names
     * relative to it. Without a checkpoint it is temporary.
     */
    String directory();

    /** The stream's clock: the system's, or the one that {@code step()} moves. */
    Clock clock();

    /** The driver's long-lived clients, which tasks that run in this JVM share. */
    Resources resources();
}
