package io.tidemill.streaming.status;

import java.time.Instant;
import java.util.Optional;

/** One stateful operator at one moment. Immutable. */
public interface StateStatus {
    /** The name of its state. */
    String name();

    /** What sort of operator it is. */
    String kind();

    /** The line that declared it. */
    String origin();

    /** About how many keys it holds. */
    long keys();

    /** About how large it is. */
    long bytes();

    /** How far event time has come, if it goes by event time. */
    Optional<Instant> watermark();

    /** How many records came too late for it in this run. */
    long lateRecords();
}
