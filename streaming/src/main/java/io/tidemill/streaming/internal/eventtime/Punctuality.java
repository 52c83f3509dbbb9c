package io.tidemill.streaming.internal.eventtime;

import io.tidemill.rdd.LongAccumulator;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.plan.Step;
import io.tidemill.rdd.internal.serial.Copier;
import java.io.Serializable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Tells the records that are in time from those that are not. Each is judged by the records before it in its own lane,
 * so the verdict does not depend on where batches happen to end.
 *
 * @param starts for each partition, its lane's headway before its first record; empty to judge by {@code floor} alone
 * @param floor the watermark that the batch found
 * @param horizon the latest time that is believed
 */
record Punctuality(Deadline deadline, List<Headway> starts, long floor, long horizon, long maxDelay, long maxSkew)
        implements Serializable {

    static boolean isBelievable(long time, long horizon) {
        return time > -Stamped.LIMIT && time <= horizon;
    }

    /** The step that keeps the records in time, and counts the others. */
    <K extends @Nullable Object, V extends @Nullable Object> Step<Stamped<K, V>, Stamped<K, V>> inTime(
            LongAccumulator late) {
        return Step.push((task, partition, out) -> {
            Headway lane = laneOf(partition);
            return record -> {
                if (isInTime(record.time(), lane)) {
                    // The record stays in the batch's cache for a retry, out of the reach of a reducer that changes it.
                    out.accept(
                            Copier.isImmutable(record.value())
                                    ? record
                                    : new Stamped<>(record.time(), record.key(), Copier.copy(record.value())));
                } else {
                    late.add(1);
                }
            };
        });
    }

    /** The step that keeps the others. */
    <K extends @Nullable Object, V extends @Nullable Object> Step<Stamped<K, V>, Pair<K, V>> late() {
        return Step.push((task, partition, out) -> {
            Headway lane = laneOf(partition);
            return record -> {
                if (!isInTime(record.time(), lane)) {
                    out.accept(new Pair<>(record.key(), record.value()));
                }
            };
        });
    }

    private @Nullable Headway laneOf(int partition) {
        return starts.isEmpty()
                ? null
                : new Headway(
                        starts.get(partition).reached(), starts.get(partition).last());
    }

    private boolean isInTime(long time, @Nullable Headway lane) {
        if (!isBelievable(time, horizon)) {
            return false;
        }
        long watermark = floor;
        if (lane != null) {
            // Seen first, because it may be what makes the record before it count.
            lane.see(time, maxSkew);
            if (lane.reached() != Headway.NONE) {
                watermark = Math.max(floor, lane.reached() - maxDelay);
            }
        }
        return deadline.of(time) > watermark;
    }
}
