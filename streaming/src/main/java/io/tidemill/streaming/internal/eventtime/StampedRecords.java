package io.tidemill.streaming.internal.eventtime;

import io.tidemill.rdd.internal.backend.PartitionFunction;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Step;
import io.tidemill.streaming.internal.graph.BatchScope;
import io.tidemill.streaming.internal.graph.StreamGraph;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A batch's records after the first of two passes, which caches them and finds what their times show.
 *
 * @param summaries one for each partition
 * @param horizon the latest time that is believed
 * @param clock the time that counts as now
 */
record StampedRecords<K extends @Nullable Object, V extends @Nullable Object>(
        Plan<Timestamped<K, V>> held, List<TimestampSummary> summaries, long horizon, long clock) {

    /** Runs that pass. Times up to {@code vouchedUntil} are believed even if they are far ahead of the clock. */
    static <K extends @Nullable Object, V extends @Nullable Object> StampedRecords<K, V> read(
            StreamGraph graph,
            BatchScope batch,
            Origin origin,
            Plan<Timestamped<K, V>> records,
            long maxSkew,
            long vouchedUntil) {
        // A manual clock starts in 1970, and would make every real date look wild.
        long clock = graph.manual()
                ? Math.max(batch.timeMillis(), System.currentTimeMillis())
                : batch.header().plannedAt();
        long horizon = Math.max(clock + maxSkew, Math.min(vouchedUntil, Timestamped.LIMIT - 1));
        Plan<Timestamped<K, V>> held = batch.hold(records);
        return new StampedRecords<>(
                held, Mill.of(graph.mill()).backend().run(origin, held, summarize(horizon, maxSkew)), horizon, clock);
    }

    /** The times that count. */
    Plan<Long> times(boolean epochIsMissing) {
        long latest = horizon;
        return held.then(held.origin(), Step.<Timestamped<K, V>, Long>map(Timestamped::time))
                .then(
                        held.origin(),
                        Step.filter(time -> LatenessFilter.isBelievable(time, latest)
                                && !(epochIsMissing && TimestampSummary.isNearEpoch(time))));
    }

    /** These as if some partitions showed no times. */
    StampedRecords<K, V> without(Set<Integer> partitions) {
        List<TimestampSummary> others = new ArrayList<>(summaries);
        partitions.forEach(partition -> others.set(partition, new TimestampSummary()));
        return new StampedRecords<>(held, others, horizon, clock);
    }

    private static <K extends @Nullable Object, V extends @Nullable Object>
            PartitionFunction<Timestamped<K, V>, TimestampSummary> summarize(long horizon, long maxSkew) {
        return (task, records) -> {
            TimestampSummary summary = new TimestampSummary();
            records.drain(record -> {
                if (LatenessFilter.isBelievable(record.time(), horizon)) {
                    summary.see(record.time(), maxSkew);
                } else {
                    summary.seeUnbelievable(record.time(), horizon);
                }
            });
            return summary;
        };
    }
}
