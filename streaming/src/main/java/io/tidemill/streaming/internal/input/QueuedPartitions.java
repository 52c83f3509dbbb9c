package io.tidemill.streaming.internal.input;

import io.tidemill.streaming.connector.Range;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A planner whose partitions wait their turn, as files do. It lets the stream look at their first records, so that they
 * hold the watermark no further back than they must. It passes over a partition that has reached a limit of its own.
 */
public interface QueuedPartitions {
    /** The detail of a range that says for how many milliseconds its partition had been unchanged when it was found. */
    String QUIET_FOR = "quiet-for";

    /** All that its last plan left waiting, or empty if it cannot tell. */
    Optional<List<Waiting>> waiting();

    /** Gives the turns in this order from now on, where it can, and first to the partitions that are not named. */
    void reorder(List<String> partitions);

    /**
     * How many stored bytes one position stands for, in a partition of the latest plan. The positions of a compressed
     * file count its text, but a lag can count only what is stored, since that is all that a listing tells.
     */
    default double storedShare(String partition) {
        return 1;
    }

    /** A partition that has not had its turn. Two are equal only if they stand for the same records. */
    interface Waiting {
        /** Its name, as its ranges will have it. */
        String partition();

        /** The entry of the plan's backlog that counts it. */
        String countedAs();

        /** About how many positions it holds. */
        long positions();

        /** Its first records, which stay unread. */
        Head head(long records) throws IOException;
    }

    /**
     * The beginning of a waiting partition.
     *
     * @param range null if there is no record
     * @param isAll whether no record follows
     */
    record Head(@Nullable Range range, boolean isAll) {}
}
