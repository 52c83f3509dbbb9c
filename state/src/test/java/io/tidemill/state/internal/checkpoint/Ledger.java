package io.tidemill.state.internal.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.state.StateTypes;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** A short job whose state after each batch is known, and which uses every kind of checkpoint file. */
public final class Ledger {
    /** So many groups leave each of the tasks so little room in the log that its larger changes go to a file. */
    private static final String[] SETTINGS = {
        "state.keyGroups", "32", "checkpoint.snapshotBytes", "100k", "checkpoint.retainedBatches", "2"
    };

    private static final String BULK = "x".repeat(140_000);

    private Ledger() {}

    public static Owner open(Location directory) {
        Owner owner = new Owner(directory, StateTypes.defaults(), SETTINGS);
        owner.tasks = 32;
        owner.checkpoint.awaitSnapshotThread();
        return owner;
    }

    public static void step(Owner owner) throws Exception {
        long batch = owner.checkpoint.lastBatch() + 1;
        owner.plan();
        owner.checkpoint.awaitSnapshotThread();
        owner.commit(owner.attempt((state, owns) -> {
            Owner.counting(List.of("all", "batch-" + batch)).run(state, owns);
            if (owns.test("bulk") && batch % 2 == 0) {
                state.values(0).put("bulk", BULK + batch);
            }
            if (owns.test("batch-" + (batch - 2))) {
                state.values(0).remove("batch-" + (batch - 2));
            }
        }));
        owner.checkpoint.awaitSnapshotThread();
    }

    public static void runTo(Owner owner, long batch) throws Exception {
        while (owner.checkpoint.lastBatch() < batch) {
            step(owner);
        }
    }

    /** State and source position are exactly those of the last committed batch. */
    public static void assertConsistent(Owner owner) throws Exception {
        long batch = owner.checkpoint.lastBatch();
        Map<Object, Object> expected = new HashMap<>();
        if (batch >= 1) {
            expected.putAll(Map.of("all", batch, "batch-" + batch, 1L));
        }
        if (batch >= 2) {
            expected.putAll(Map.of("bulk", BULK + (batch - batch % 2), "batch-" + (batch - 1), 1L));
        }
        int tasks = owner.tasks;
        owner.tasks = 1;
        assertThat(owner.contents().equals(expected))
                .as("the state of batch %d", batch)
                .isTrue();
        owner.tasks = tasks;
        assertThat(owner.checkpoint.progress())
                .isEqualTo(batch == 0 ? Map.of() : Map.of("source", Map.of("offset", Long.toString(batch))));
    }
}
