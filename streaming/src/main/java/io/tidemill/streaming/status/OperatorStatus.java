package io.tidemill.streaming.status;

import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;

/** One source, operator or output of a stream's graph at one moment. Immutable. */
public interface OperatorStatus {
    /** Where it stands in the graph. */
    enum Role {
        /** A source or a queue. */
        SOURCE,
        /** What lies between the sources and the outputs. */
        OPERATOR,
        /** A sink, or an action such as {@code foreachRDD}. */
        OUTPUT
    }

    /** Its index in {@link StreamStatus#operators()}. */
    int id();

    /** Where it stands in the graph. */
    Role role();

    /** The name of its source, state or sink, and otherwise its {@link #kind()}. Several may have the same. */
    String name();

    /** The call that declared it, such as {@code map}. */
    String kind();

    /** The line of that call, such as {@code App.java:12}. */
    String line();

    /** The ids of those that it reads. */
    List<Integer> inputs();

    /**
     * How many records it has lately taken in each second, or given if it is a source. Empty until some have been
     * counted. A {@code union} counts none, and on a cluster only sources are sure to.
     */
    OptionalDouble recordsPerSecond();

    /**
     * How much of the stream's time it has spent in this run, the running batch included. This is sampled, and tasks
     * that run together share their time. On a cluster, a job's time goes to the stateful operator or output that runs it.
     */
    Duration time();

    /** How much of the recent time it has spent, from 0 to 1. */
    double busyFraction();

    /** Whether the batch thread or a task is in it now. */
    boolean running();

    /** Its state, if it has one. */
    Optional<StateStatus> state();

    /** The watermark that it handed on in the last batch that had one. */
    Optional<Instant> watermark();

    /** How many records it has skipped or sent to a dead-letter sink in this run. */
    long badRecords();

    /** Why it rejected a record in the last batch in which it rejected any. This may quote the record. */
    Optional<String> lastError();
}
