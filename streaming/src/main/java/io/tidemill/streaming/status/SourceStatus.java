package io.tidemill.streaming.status;

import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** One source or queue at one moment. Immutable. */
public interface SourceStatus {
    /** The name that the application gave it, or its default name. */
    String name();

    /** Its {@link OperatorStatus#id()}. */
    int operator();

    /**
     * All that has arrived and is not committed, the running batch's input included. Empty if that is not known, as
     * while the source is out of reach.
     */
    Optional<Lag> lag();

    /** How long ago the source last told what it holds. The lag lacks what has arrived since. */
    Duration lagAge();

    /** Why it is out of reach, if it is. */
    Optional<String> outage();

    /** Sorted by name. Of files, only those that have a lag or an event time. Of very many, the thousand with most lag. */
    List<PartitionStatus> partitions();
}
