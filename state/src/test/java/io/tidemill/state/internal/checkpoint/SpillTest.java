package io.tidemill.state.internal.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.state.StateTypes;
import io.tidemill.state.internal.attempt.AttemptResult;
import io.tidemill.state.internal.attempt.CheckpointSession;
import io.tidemill.state.internal.attempt.VersionHandle;
import io.tidemill.state.internal.keyed.KeyedState;
import io.tidemill.state.internal.keyed.SlotTable;
import io.tidemill.state.internal.keyed.StateChanges;
import io.tidemill.state.internal.keyed.StateHandle;
import io.tidemill.state.internal.keyed.Timers;
import io.tidemill.state.internal.keyed.ValueTable;
import io.tidemill.state.internal.log.ManifestEdit;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SpillTest {
    @TempDir
    Path directory;

    @TempDir
    Path spills;

    private Owner owner(String... more) {
        List<String> settings = new ArrayList<>(List.of("spill.directory", spills.toString(), "state.keyGroups", "2"));
        settings.addAll(List.of(more));
        Owner owner = new Owner(directory, settings.toArray(String[]::new));
        owner.tasks = 1;
        return owner;
    }

    private List<Path> spillStores() throws IOException {
        try (Stream<Path> all = Files.list(spills)) {
            return all.filter(scratch -> Files.exists(scratch.resolve("changes")))
                    .toList();
        }
    }

    @Test
    void anAttemptSeesTheSameInTheSameOrderWheneverItSpills() throws Exception {
        try (Owner owner = owner()) {
            owner.batch((state, owns) -> meddle(state, new Random(1)));
            List<List<Object>> seen = new ArrayList<>();
            for (long budget : new long[] {Long.MAX_VALUE, 20_000, 0}) {
                owner.memory = bytes -> bytes <= budget;
                owner.attempt((state, owns) -> {
                    seen.add(meddle(state, new Random(2)));
                    assertThat(spillStores()).hasSize(budget == Long.MAX_VALUE ? 0 : 1);
                });
            }
            assertThat(seen.get(0))
                    .hasSizeGreaterThan(500)
                    .isEqualTo(seen.get(1))
                    .isEqualTo(seen.get(2));
        }
    }

    /** Writes to any key, behind and ahead, from within each kind of pass. Returns what the passes gave. */
    private static List<Object> meddle(KeyedState state, Random random) throws Exception {
        ValueTable<Integer, Integer> values = state.values(0);
        SlotTable<Integer, Integer> slots = state.slots(0);
        Timers<Integer> timers = state.timers(0);
        Runnable write = () -> {
            int key = random.nextInt(200);
            switch (random.nextInt(9)) {
                case 0 -> values.remove(key);
                case 1 -> slots.remove(0, key);
                case 2 -> timers.delete(key, random.nextInt(3));
                case 3, 4 -> values.put(key, random.nextInt(), random.nextInt(3));
                case 5, 6 -> slots.put(0, key, random.nextInt());
                default -> timers.set(key, random.nextInt(3));
            }
        };
        List<Object> seen = new ArrayList<>();
        Consumer<Object> see = given -> {
            seen.add(given);
            write.run();
        };
        IntStream.range(0, 600).forEach(step -> write.run());
        values.scan().forEachRemaining(see);
        slots.range(0, 0, 200).forEachRemaining(see);
        timers.poll(1, (key, time) -> see.accept(List.of(key, time)));
        values.poll(1, see::accept);
        values.scan().forEachRemaining(see);
        return seen;
    }

    @Test
    void anAttemptThatFailsLeavesNoFilesAndCannotBeUsed() throws Exception {
        try (Owner owner = owner()) {
            owner.memory = bytes -> false;
            List<KeyedState> escaped = new ArrayList<>();
            assertThatThrownBy(() -> owner.attempt((state, owns) -> {
                        state.values(0).put("key", 1);
                        assertThat(spillStores()).hasSize(1);
                        escaped.add(state);
                        throw new IOException("on purpose");
                    }))
                    .hasMessage("on purpose");
            assertThat(spillStores()).isEmpty();
            assertThatThrownBy(() -> escaped.get(0).valueOf("key")).hasMessageContaining("task had ended");
        }
    }

    @Test
    void aTaskWhoseSpillIsDeletedIsTriedAgain() throws Exception {
        // Little native memory, so that the spill soon needs new files.
        try (Owner owner = owner("state.nativeMemory", "8m");
                Tidemill mill = Tidemill.create(Map.of(
                        "tidemill.memory",
                        "1m",
                        "tidemill.state.nativeMemory",
                        "8m",
                        "tidemill.spill.directory",
                        spills.toString()))) {
            StateHandle handle = owner.handle();
            AtomicInteger attempts = new AtomicInteger();
            owner.plan();
            owner.commit(mill.parallelize(List.of(0), 1)
                    .map(task -> {
                        boolean first = attempts.getAndIncrement() == 0;
                        KeyedState state = handle.open(task, 1);
                        for (int key = 0; key < (first ? 100_000 : 300); key++) {
                            state.values(0).put(key, new byte[10_000]);
                            if (first && key == 200) {
                                Location scratch = Location.of(spillStores().get(0));
                                Storage.of(scratch).deleteRecursively(scratch);
                            }
                        }
                        return state.finish();
                    })
                    .collect());
            assertThat(attempts).hasValue(2);
            assertThat(owner.contents()).hasSize(300);
            assertThat(spillStores()).isEmpty();
        }
    }

    @Test
    void aScanOfUncommittedChangesHoldsOneGroupAtATime() throws Exception {
        try (Owner owner = owner("state.keyGroups", "32")) {
            List<StateChanges> changes = owner.attempt(
                    Owner.counting(IntStream.range(0, 5000).boxed().toList()));
            owner.memory = bytes -> bytes < 40_000;
            owner.attempt((VersionHandle) owner.handle().with(changes), task -> owner.resources, (state, owns) -> {
                assertThat(state.values(0).scan()).toIterable().hasSize(5000);
                assertThat(state.valueOf(7)).hasValue(1L);
                assertThat(spillStores()).isEmpty();
            });
        }
    }

    @Test
    void changesRideInTheCommitOnlyAsFarAsAllStatesTogetherLeaveRoom() throws Exception {
        try (Owner owner = owner("memory", "1m")) {
            Owner.Work work = (state, owns) -> state.values(0).put("key", new byte[10_000]);
            assertThat(((AttemptResult) owner.attempt(work).get(0)).changes().file())
                    .isNull();

            CheckpointSession other = owner.handle().run();
            try (Checkpoint second = Checkpoint.open(
                    new CheckpointHost(other.settings(), owner.resources, null),
                    Location.of(spills.resolve("second")),
                    StateTypes.defaults())) {
                second.edit(new ManifestEdit()
                        .declareState("a", "test")
                        .declareState("b", "test")
                        .declareState("c", "test"));
                second.sync();
                assertThat(((AttemptResult) owner.attempt(work).get(0))
                                .changes()
                                .file())
                        .isNotNull();
            }
            assertThat(((AttemptResult) owner.attempt(work).get(0)).changes().file())
                    .isNull();
        }
    }
}
