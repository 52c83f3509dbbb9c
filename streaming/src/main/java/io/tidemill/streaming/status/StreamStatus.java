package io.tidemill.streaming.status;

import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** A stream at one moment. Counts begin at zero in each run. Immutable. */
public interface StreamStatus {
    /** The stream's name. Once it has started, no other running stream of its mill has the same. */
    String name();

    /** The identity that sinks see; empty until the stream has started. */
    String streamId();

    /** The batch interval. */
    Duration interval();

    /** How the stream is doing. */
    Verdict verdict();

    /** What lies behind the verdict, such as what is awaited or what failed. It is for people, and may be empty. */
    String detail();

    /** How many batches have committed. */
    long batches();

    /** How many records the sources gave those batches. */
    long records();

    /** How many records sources and functions have skipped or sent to a dead-letter sink. */
    long badRecords();

    /** How many records sources have passed over because they were gone, or had received when a stop without a checkpoint gave up. */
    long lostRecords();

    /** How many records have come too late for an event-time operator. */
    default long lateRecords() {
        long late = 0;
        for (StateStatus state : states()) {
            late += state.lateRecords();
        }
        return late;
    }

    /** The rate of input over the recent batches. */
    double recordsPerSecond();

    /** How much of that time was spent in batches, from 0 to 1. */
    double busyFraction();

    /** The last hundred batches, or fewer if they read thousands of ranges, oldest first. */
    List<BatchReport> recentBatches();

    /** The newest committed batch of this run. */
    default Optional<BatchReport> lastBatch() {
        List<BatchReport> recent = recentBatches();
        return recent.isEmpty() ? Optional.empty() : Optional.of(recent.get(recent.size() - 1));
    }

    /** Each stateful operator. */
    List<StateStatus> states();

    /** Each source and queue, with its lag as of now. Empty until the stream has started. */
    List<SourceStatus> sources();

    /** The graph: each source, operator and output, the outputs last. Empty until the stream has started. */
    List<OperatorStatus> operators();

    /** The batch that is under way, if one is. */
    Optional<RunningBatchStatus> runningBatch();

    /** What ended the stream, if it has failed. Its message names the operator and the line that declared it. */
    Optional<Throwable> failure();
}
