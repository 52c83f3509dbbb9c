package io.tidemill.system.simulation;

import java.util.List;
import java.util.Random;

/**
 * What stays the same in all runs of one simulated job.
 *
 * @param stepped whether it has a manual clock. If not, it drains a backlog, where commits share their syncs, and
 *     leaves out the operators that go by batch time
 * @param longNotes whether some batches change enough to spill, and to reach RocksDB as a file
 * @param usesRocksDb whether its runs have budgets so small that they snapshot, evict and spill, which takes far longer
 */
record Shape(Input input, boolean stepped, boolean longNotes, boolean usesRocksDb) {
    enum Input {
        GROWING_FILE,
        CONSUMED_FILES,
        PUBLISHED
    }

    static Shape draw(Random random) {
        Input input = List.of(Input.values()).get(random.nextInt(Input.values().length));
        boolean usesRocksDb = random.nextInt(3) == 0;
        return new Shape(input, random.nextInt(4) > 0, usesRocksDb && random.nextInt(4) == 0, usesRocksDb);
    }
}
