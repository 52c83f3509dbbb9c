package io.tidemill.streaming.internal.graph;

import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.streaming.connector.SourcePlan;
import io.tidemill.streaming.internal.tally.BadRecordRoute;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The running batch, as nodes and outputs see it. Batch thread only. */
public interface BatchScope {
    /** Which batch this is. */
    BatchHeader header();

    /** The batch's id. */
    default long id() {
        return header().id();
    }

    /** The batch's time. */
    default long timeMillis() {
        return header().time();
    }

    /**
     * In a batch that takes input: the latest batch time, as far as this run knows, of which nothing that the source then
     * held is left unread. The same in a replay.
     */
    long readUntil(SourceNode<?> source);

    /**
     * Whether this batch leaves unread some of what the sources of {@code table} held when the run began. The same in a
     * replay.
     *
     * @param table one of some node's {@link StreamNode#inputsLoadedFirst}
     */
    boolean isLoading(StreamNode<?> table);

    /** The RDD of one of the caller's inputs, or null if it has none in this batch. */
    <T extends @Nullable Object> @Nullable RDD<T> rdd(StreamNode<T> input);

    /** What a stateful node upstream of the caller gave in this batch. */
    <T extends @Nullable Object> OperatorResult<T> result(StatefulNode<T> node);

    /** The watermark that a node upstream of the caller hands on, or null if none reaches it in any batch. */
    @Nullable
    Watermark watermark(StreamNode<?> node);

    /** The least watermark of the caller's {@link StreamNode#watermarkInputs}, or null if none has one. */
    @Nullable
    Watermark inputWatermark(StreamNode<?> caller);

    /** The state that a node is given in this batch, with its progress as it left that, or as committed until it has run. */
    OperatorState state(StatefulNode<?> node);

    /**
     * What a source gave this batch, the same in a replay. Partition {@code i} of its RDD is range {@code i}; with no
     * range the RDD is empty. In a batch that takes no input, every partition is given a backlog, so none looks idle.
     */
    SourcePlan plan(SourceNode<?> source);

    /**
     * For some entries of that plan's backlog, the event time at which their records begin, or {@link Long#MAX_VALUE} if
     * none has a time. The same in a replay.
     */
    Map<String, Long> earliestUnread(SourceNode<?> source);

    /** Tells the planner how far a source has come in event time. */
    void report(SourceTimes times);

    /** Tells the status how far each source partition has come in event time. */
    void report(EventTimes times);

    /**
     * Where a node sends the records on which the user's function throws, or null if they are to fail the batch, in
     * which case the function needs no wrapping.
     */
    @Nullable
    BadRecordRoute badRecords(StreamNode<?> node);

    /** Whether source records must be carried wherever elements go, because a dead letter may need them. */
    boolean tracesSources();

    /** {@code plan}, computed once and kept in memory or on disk until the last output has run, with its source records. */
    <T extends @Nullable Object> Plan<T> hold(Plan<T> plan);

    /** Has a restart replay this batch, which must not pass for an idle one although its sources gave nothing. */
    void requireLogged();

    /** Runs {@code cleanup} when the batch has committed or failed, such as to free a cached RDD. */
    void atEnd(Runnable cleanup);
}
