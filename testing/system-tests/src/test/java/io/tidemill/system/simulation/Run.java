package io.tidemill.system.simulation;

import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * One start of a simulated job.
 *
 * @param bursts how often input arrives before the run stops by itself
 * @param pause how many steps without input follow each burst
 * @param fault null for none
 * @param operations how many storage operations come before the fault
 * @param before what happens to the local state before the run, or null
 * @param snapshotLag for how many storage operations of other threads each snapshot's upload is held up
 */
record Run(
        int bursts,
        int pause,
        int partitions,
        Map<String, String> settings,
        @Nullable Fault fault,
        int operations,
        @Nullable ShardFault before,
        int snapshotLag) {
    /** With this, a long note makes its attempt spill. */
    static final String SMALL_MEMORY = "512k";

    private static final int OPERATIONS_TO_RECOVER = 120;
    private static final int OPERATIONS_PER_BURST = 65;

    Run(int bursts, int pause, int partitions, Map<String, String> settings, @Nullable Fault fault, int operations) {
        this(bursts, pause, partitions, settings, fault, operations, null, 0);
    }

    /** A third of the faults fall in the start-up, which recovers from the one before. */
    static Run draw(Random random, Shape shape, @Nullable Fault fault) {
        int bursts = 1 + random.nextInt(3);
        int span = OPERATIONS_TO_RECOVER + (random.nextInt(3) == 0 ? 0 : OPERATIONS_PER_BURST * (bursts + 1));
        Map<String, String> settings = settings(random.nextInt(3) == 0, shape.usesRocksDb() && random.nextInt(4) > 0);
        if (shape.longNotes() && random.nextInt(4) > 0) {
            settings.put("tidemill.memory", SMALL_MEMORY);
        } else if (!shape.longNotes() && random.nextInt(8) == 0) {
            // So little that most changes go to files, instead of riding in commit records.
            settings.put("tidemill.memory", "8k");
        }
        Run run = new Run(bursts, 0, 1 + random.nextInt(3), settings, fault, random.nextInt(span));
        return shape.usesRocksDb() ? run.withTroubledShard(random) : run;
    }

    private Run withTroubledShard(Random random) {
        if (random.nextBoolean()) {
            settings.put("tidemill.state.cacheMemory", pick(random, List.of("0", "0", "4k")));
        }
        int lag = random.nextInt(3) == 0 ? random.nextInt(2 * OPERATIONS_PER_BURST) : 0;
        if (lag > 0) {
            // Commits wait for a snapshot at three times this.
            settings.put("tidemill.checkpoint.snapshotBytes", "2k");
        }
        ShardFault mishap = random.nextInt(3) > 0 ? pick(random, List.of(ShardFault.values())) : null;
        return new Run(bursts, pause, partitions, settings, fault, operations, mishap, lag);
    }

    private static <T> T pick(Random random, List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    /** A run whose pauses outlast the windows, and in which some timers fire while the stream is idle. */
    static Run drawPausing(Random random, Shape shape, Fault fault) {
        Run run = draw(random, shape, fault);
        int pause = 5 + random.nextInt(15);
        int span = OPERATIONS_PER_BURST * (1 + run.bursts() * 4);
        return new Run(
                run.bursts(),
                pause,
                run.partitions(),
                run.settings(),
                fault,
                OPERATIONS_TO_RECOVER + random.nextInt(span),
                run.before(),
                run.snapshotLag());
    }

    static Map<String, String> settings(boolean stagedSinks, boolean frequentSnapshots) {
        return new TreeMap<>(Map.of(
                "tidemill.master", "local[1]",
                "tidemill.state.keyGroups", "4",
                "tidemill.checkpoint.retainedBatches", "1",
                "tidemill.checkpoint.snapshotBytes", frequentSnapshots ? "1k" : "64m",
                "tidemill.stream.sink.staged", Boolean.toString(stagedSinks)));
    }
}
