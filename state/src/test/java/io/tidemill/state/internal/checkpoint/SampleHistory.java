package io.tidemill.state.internal.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.state.StateTypes;
import io.tidemill.state.internal.attempt.VersionHandle;
import io.tidemill.state.internal.keyed.KeyedState;
import io.tidemill.state.internal.keyed.StateChanges;
import io.tidemill.state.internal.keyed.ValueTable;
import io.tidemill.state.internal.log.ManifestEdit;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;

/**
 * A job whose states after each batch are known, and whose checkpoint is kept as a sample of each format. A sample must
 * never be written again. A new format gets a new one, from {@code main} with the directory as its argument.
 *
 * <p>A sample has a snapshot of each of its first batches, which shrink so that the later ones hide little of the
 * earlier. Then come a dropped state, changes in the log and in a file, and a batch with a staged part and no commit.
 */
public final class SampleHistory {
    public static final List<String> STATES = List.of(Owner.STATE, "panes");
    public static final int LAST_SNAPSHOT = 3;
    public static final int LAST_BATCH = 5;
    public static final List<Object> STAGED = List.of("staged", 6L);

    /** With a task for each of so many groups, the bulk is too much for the log. */
    private static final int GROUPS = 256;

    private static final String BULK = "x".repeat(17_000);
    private static final int KEYS = 300;

    private enum Table {
        VALUES,
        SLOTS,
        TIMERS
    }

    /** A null value removes. {@code at} is a deadline, a slot or a timer's time. */
    private record Change(Table table, String key, long at, Object value) {
        List<Object> identity() {
            return List.of(table, key, table == Table.VALUES ? 0 : at);
        }

        /** As an export writes it. */
        String line() {
            return switch (table) {
                case VALUES ->
                    "{key=%s, %svalue=%s}"
                            .formatted(key, at == ValueTable.NO_DEADLINE ? "" : "time=" + at + ", ", value);
                case SLOTS -> "{table=slots.1, key=%s, slot=%d, value=%s}".formatted(key, at, value);
                case TIMERS -> "{table=timers.0, time=%d, key=%s}".formatted(at, key);
            };
        }

        void applyTo(KeyedState state) {
            if (table == Table.VALUES && value == null) {
                state.values(0).remove(key);
            } else if (table == Table.VALUES) {
                state.values(0).put(key, value, at);
            } else if (table == Table.SLOTS && value == null) {
                state.slots(1).remove(key, at);
            } else if (table == Table.SLOTS) {
                state.slots(1).put(key, at, value);
            } else if (value == null) {
                state.timers(0).delete(key, at);
            } else {
                state.timers(0).set(key, at);
            }
        }
    }

    private SampleHistory() {}

    public static void main(String[] arguments) throws Exception {
        Location directory = Location.of(Path.of(arguments[0]));
        String groups = Integer.toString(GROUPS);
        try (Owner owner = new Owner(
                directory, StateTypes.defaults(), "state.keyGroups", groups, "checkpoint.snapshotBytes", "1")) {
            owner.checkpoint.edit(
                    new ManifestEdit().declareState("gone", "test").declareState("panes", "test"));
            runTo(owner, LAST_SNAPSHOT);
        }
        try (Owner owner = new Owner(directory, StateTypes.defaults())) {
            owner.checkpoint.edit(new ManifestEdit().dropState("gone"));
            runTo(owner, LAST_BATCH);
            owner.plan();
            owner.checkpoint.stage(
                    "sink", List.of(owner.checkpoint.stagingArea().write(owner.resources, STAGED.iterator())));
        }
    }

    /** The files of the sample of a format. */
    public static Map<String, ByteBuffer> stored(int format) throws Exception {
        return Trees.read(Path.of(SampleHistory.class
                .getResource("/format-" + format + "/history")
                .toURI()));
    }

    private static List<Change> changes(String state, long batch) {
        Random random = new Random(batch * 1000 + state.length());
        List<Change> changes = new ArrayList<>();
        for (int left = batch == 1 ? 700 : batch == 2 ? 80 : 12;
                left > 0 && (batch == 1 || !state.equals("gone"));
                left--) {
            String key = "key-" + random.nextInt(KEYS);
            Object value = batch > 1 && random.nextInt(3) == 0 ? null : (Object) (batch * 1000 + left);
            Table table = state.equals(Owner.STATE) ? Table.VALUES : Table.values()[random.nextInt(3)];
            long at = random.nextInt(2);
            changes.add(new Change(table, key, table == Table.VALUES && at == 0 ? ValueTable.NO_DEADLINE : at, value));
        }
        if (batch == LAST_BATCH && state.equals(Owner.STATE)) {
            changes.add(new Change(Table.VALUES, "bulk", ValueTable.NO_DEADLINE, BULK));
        }
        return changes;
    }

    public static void runTo(Owner owner, long lastBatch) throws Exception {
        for (long batch = owner.checkpoint.lastBatch() + 1; batch <= lastBatch; batch++) {
            owner.plan();
            owner.checkpoint.awaitSnapshotThread();
            owner.tasks = batch == LAST_BATCH ? GROUPS : 1;
            Map<String, List<StateChanges>> attempts = new HashMap<>();
            for (String name : batch == 1 ? List.of(Owner.STATE, "gone", "panes") : STATES) {
                List<Change> changes = changes(name, batch);
                attempts.put(
                        name,
                        attempt(
                                owner,
                                name,
                                (state, owns) -> changes.stream()
                                        .filter(change -> owns.test(change.key()))
                                        .forEach(change -> change.applyTo(state))));
            }
            owner.checkpoint.commit(new ManifestEdit(), attempts);
            owner.checkpoint.sync();
            owner.checkpoint.awaitSnapshotThread();
        }
    }

    private static List<StateChanges> attempt(Owner owner, String state, Owner.Work work) throws Exception {
        return owner.attempt((VersionHandle) owner.checkpoint.handle(state), task -> owner.resources, work);
    }

    /** A state's entries after a batch, as an export writes them. */
    public static Set<String> expected(String state, long lastBatch) {
        Map<List<Object>, Change> entries = new HashMap<>();
        for (long batch = 1; batch <= lastBatch; batch++) {
            changes(state, batch).forEach(change -> entries.put(change.identity(), change));
        }
        return new TreeSet<>(entries.values().stream()
                .filter(change -> change.value() != null)
                .map(Change::line)
                .toList());
    }

    /** The states are exactly those of the last committed batch, and the staged part is there until its commit. */
    public static void assertConsistent(Owner owner) throws Exception {
        owner.tasks = 1;
        for (String name : STATES) {
            Set<String> found = new TreeSet<>();
            attempt(owner, name, (state, owns) -> {
                state.<String, Object>values(0)
                        .scan()
                        .forEachRemaining(entry ->
                                found.add(new Change(Table.VALUES, entry.key(), entry.at(), entry.value()).line()));
                for (int number = 0; number < KEYS; number++) {
                    state.<String, Object>slots(1)
                            .range("key-" + number, 0, 1)
                            .forEachRemaining(entry ->
                                    found.add(new Change(Table.SLOTS, entry.key(), entry.at(), entry.value()).line()));
                }
                state.<String>timers(0)
                        .poll(1, (key, time) -> found.add(new Change(Table.TIMERS, key, time, null).line()));
            });
            assertThat(found).as(name).isEqualTo(expected(name, owner.checkpoint.lastBatch()));
        }
        for (var part : owner.checkpoint.staged().getOrDefault("sink", List.of())) {
            try (Stream<Object> records = owner.checkpoint.stagingArea().read(owner.resources, part)) {
                assertThat(records).isEqualTo(STAGED);
            }
        }
    }
}
