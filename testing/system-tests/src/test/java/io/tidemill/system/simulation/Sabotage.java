package io.tidemill.system.simulation;

import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A mistake that the product could have made, played by the test's own disks or sink to show that it would be caught.
 *
 * @param unsynced the paths whose syncs do nothing
 * @param loggingLate whether a record reaches the log only with the next, so a plan after its batch's output
 * @param committingLate whether a sink commits only after the checkpoint has
 * @param trusted after which fault a start opens the RocksDB that it finds, in place of the snapshot's files
 */
record Sabotage(
        Predicate<String> unsynced,
        boolean loggingLate,
        boolean committingLate,
        @Nullable ShardFault trusted) {
    static final Sabotage NONE = new Sabotage(path -> false, false, false, null);
    static final Sabotage OUTPUT_BEFORE_PLAN = new Sabotage(path -> false, true, false, null);
    static final Sabotage STATE_BEFORE_OUTPUT = new Sabotage(path -> false, false, true, null);

    static Sabotage trustingWhatIsLeftBy(ShardFault fault) {
        return new Sabotage(path -> false, false, false, fault);
    }

    boolean concernsSnapshots() {
        return unsynced.test("/checkpoint/snapshots") || unsynced.test("/checkpoint/snapshots/any");
    }

    static Sabotage droppingSyncsOf(String paths) {
        return new Sabotage(Pattern.compile(paths).asMatchPredicate(), false, false, null);
    }
}
