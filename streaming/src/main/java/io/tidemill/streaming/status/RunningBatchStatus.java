package io.tidemill.streaming.status;

import java.time.Duration;
import java.util.OptionalInt;

/** The batch that is being planned, run or committed. Immutable. */
public interface RunningBatchStatus {
    /** The id that it will have as a {@link BatchReport}. */
    long id();

    /** How long ago its planning began. */
    Duration elapsed();

    /** The {@link OperatorStatus#id()} of what it is mostly in now; empty while it writes to the checkpoint. */
    OptionalInt operator();

    /** The same for people, such as {@code map at App.java:12}. Within a {@code transform} or an output it names the inner call. */
    String activity();
}
