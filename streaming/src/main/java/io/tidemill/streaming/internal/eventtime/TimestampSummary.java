package io.tidemill.streaming.internal.eventtime;

import io.tidemill.streaming.connector.Progress;
import io.tidemill.streaming.internal.graph.Watermark;
import java.io.Serializable;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the times of one partition in one batch show. A time near the epoch may be real, as in a test, or stand for a
 * missing one, so the watermark is found for both cases.
 */
final class TimestampSummary implements Serializable {
    private static final long serialVersionUID = 1L;
    private static final long NEAR_EPOCH = Duration.ofDays(30).toMillis();
    private static final long RECENT = Instant.parse("1980-01-01T00:00:00Z").toEpochMilli();

    /** The progress entry with the one recent time that the operator has seen, or {@link #SEVERAL}. */
    private static final String RECENT_SEEN = "recent";

    private static final String SEVERAL = "several";

    private final PartitionWatermark ofAll = new PartitionWatermark();
    /** Null while no time has been near the epoch. */
    private @Nullable PartitionWatermark ofOthers;

    private long firstRecent = PartitionWatermark.NONE;
    private boolean severalRecent;
    private long firstNearEpoch = PartitionWatermark.NONE;
    private boolean severalNearEpoch;
    private boolean historic;
    private boolean unbelievable;
    /** How many more times were beyond the horizon than were believed. */
    private long aheadMajority;

    private long lastAhead;
    private long earliest = Watermark.NO_RECORDS;
    private long earliestOfOthers = Watermark.NO_RECORDS;
    private long newest = PartitionWatermark.NONE;
    /** How far a time has lagged behind an earlier record's, at most. */
    private long disorder;

    static boolean isNearEpoch(long time) {
        return -NEAR_EPOCH < time && time < NEAR_EPOCH;
    }

    /** Whether {@code time} is one of data that may really pass through the epoch. */
    private static boolean isHistoric(long time) {
        return time < RECENT && !isNearEpoch(time);
    }

    void see(long time, long maxSkew) {
        aheadMajority--;
        earliest = Math.min(earliest, time);
        newest = Math.max(newest, time);
        disorder = Math.max(disorder, newest - time);
        if (isNearEpoch(time)) {
            if (ofOthers == null) {
                ofOthers = ofAll.copy();
                firstNearEpoch = time;
            }
            severalNearEpoch |= time != firstNearEpoch;
        } else {
            earliestOfOthers = Math.min(earliestOfOthers, time);
            if (time < RECENT) {
                historic = true;
            } else if (firstRecent == PartitionWatermark.NONE) {
                firstRecent = time;
            } else {
                severalRecent |= time != firstRecent;
            }
            if (ofOthers != null) {
                ofOthers.see(time, maxSkew);
            }
        }
        ofAll.see(time, maxSkew);
    }

    void seeUnbelievable(long time, long horizon) {
        unbelievable = true;
        if (time > horizon) {
            aheadMajority++;
            lastAhead = time;
        }
    }

    /** A time beyond the horizon if most are, or else the earliest that is believed, or {@link PartitionWatermark#NONE}. */
    long typical() {
        return aheadMajority > 0 ? lastAhead : earliest == Watermark.NO_RECORDS ? PartitionWatermark.NONE : earliest;
    }

    /** The earliest time that is believed, or {@link Watermark#NO_RECORDS}. */
    long earliest(boolean epochIsMissing) {
        return epochIsMissing ? earliestOfOthers : earliest;
    }

    /** The latest time that is believed, or {@link PartitionWatermark#NONE}. */
    long newest() {
        return newest;
    }

    /** Whether all times are believed, none is before {@code least}, and none lags by more than {@code maxDelay}. */
    boolean isOrderly(long least, long maxDelay, boolean epochIsMissing) {
        return !unbelievable && !(epochIsMissing && ofOthers != null) && earliest >= least && disorder <= maxDelay;
    }

    PartitionWatermark watermark(boolean epochIsMissing) {
        return epochIsMissing && ofOthers != null ? ofOthers : ofAll;
    }

    /**
     * Whether times near the epoch stand for missing ones in an input. They do in a stream of recent times with nothing
     * in between. Taken for real, they would make each recent time next to them look wild, and no window would close.
     *
     * @param highest the latest time that has counted so far, or {@link PartitionWatermark#NONE}
     * @param progress where the recent times of earlier batches are noted, and these are added
     */
    static boolean epochIsMissing(List<TimestampSummary> partitions, long highest, Progress progress) {
        String recent = progress.get(RECENT_SEEN);
        for (TimestampSummary partition : partitions) {
            if (partition.firstRecent != PartitionWatermark.NONE) {
                String time = Long.toString(partition.firstRecent);
                recent = partition.severalRecent || (recent != null && !recent.equals(time)) ? SEVERAL : time;
                progress.put(RECENT_SEEN, recent);
            }
        }
        boolean started = highest != PartitionWatermark.NONE;
        if (recent == null
                || (started && isHistoric(highest))
                || partitions.stream().anyMatch(one -> one.historic)) {
            return false;
        }
        // A single recent time may itself be the wild one.
        return recent.equals(SEVERAL)
                || !((started && isNearEpoch(highest)) || partitions.stream().anyMatch(one -> one.severalNearEpoch));
    }
}
