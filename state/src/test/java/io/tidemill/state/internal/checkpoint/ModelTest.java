package io.tidemill.state.internal.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.internal.plan.WorkerResources;
import io.tidemill.state.internal.attempt.VersionHandle;
import io.tidemill.state.internal.keyed.KeyedState;
import io.tidemill.state.internal.keyed.SlotTable;
import io.tidemill.state.internal.keyed.StateChanges;
import io.tidemill.state.internal.keyed.StateEntry;
import io.tidemill.state.internal.keyed.Timers;
import io.tidemill.state.internal.keyed.ValueTable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Random work on every kind of table gives what plain collections give, wherever the entries happen to lie. */
class ModelTest {
    @TempDir
    Path directory;

    private record Timed(String key, long at) {}

    private static final class Model {
        final Map<String, StateEntry<String, String>> values = new HashMap<>();
        final Map<Timed, String> slots = new HashMap<>();

        final Set<Timed> timers = new HashSet<>();
    }

    @ParameterizedTest
    @CsvSource({"1, 64m, 64m, 1", "2, 0, 64m, 1", "3, 6k, 2k, 1", "4, 64m, 1, 3", "5, 4k, 20k, 3", "6, 64m, 64m, 2"})
    void stateFollowsTheModelThroughSpillsEvictionSnapshotsRestartsAndMovingTasks(
            long seed, String cache, String snapshotBytes, int workerCount) throws Exception {
        Random random = new Random(seed);
        Model model = new Model();
        for (int run = 0; run < 4; run++) {
            List<WorkerResources> workers =
                    Stream.generate(WorkerResources::new).limit(workerCount).toList();
            try (Owner owner = new Owner(
                    directory,
                    "state.cacheMemory",
                    cache,
                    "checkpoint.snapshotBytes",
                    snapshotBytes,
                    "state.keyGroups",
                    "6")) {
                for (int batch = 0; batch < 15; batch++) {
                    owner.tasks = 1 + random.nextInt(8);
                    long now = owner.checkpoint.lastBatch() * 2 - 20;
                    IntFunction<WorkerResources> anywhere = task -> workers.get(random.nextInt(workerCount));
                    // Spills come at any write, and are rare enough for the heap to hold something in between.
                    Random refusals = new Random(random.nextLong());
                    owner.memory = batch == seed ? bytes -> refusals.nextInt(12) > 0 : bytes -> true;
                    owner.plan();
                    if (random.nextInt(4) == 0) {
                        owner.attempt(
                                owner.handle(), anywhere, Owner.counting(List.of("an attempt that never commits")));
                    }
                    List<StateChanges> changes = owner.attempt(owner.handle(), anywhere, (state, owns) -> {
                        write(state, owns, model, random, now);
                        rewriteWhileReading(state, owns, model, random);
                        expire(state, owns, model, random, now);
                    });
                    owner.attempt(
                            (VersionHandle) owner.handle().with(changes),
                            anywhere,
                            (state, owns) -> compare(state, owns, model));
                    owner.commit(changes);
                    assertThat(owner.handle().entries()).isEqualTo(model.values.size() + model.slots.size());
                }
                owner.attempt((state, owns) -> compare(state, owns, model));
            } finally {
                workers.forEach(WorkerResources::close);
            }
        }
    }

    private static void write(KeyedState state, Predicate<Object> owns, Model model, Random random, long now) {
        ValueTable<String, String> values = state.values(0);
        SlotTable<String, String> slots = state.slots(31);
        Timers<String> timers = state.timers(0);
        int steps = random.nextInt(4) == 0 ? 20 : 300; // A short batch leaves most groups with one write or none.
        List<Timed> inputs = Stream.generate(() ->
                        new Timed("k" + random.nextInt(random.nextBoolean() ? 8 : 200), now + random.nextInt(12) - 2))
                .limit(steps)
                .filter(input -> owns.test(input.key()))
                .toList();
        Iterator<Timed> prefetched = state.prefetching(inputs.iterator(), input -> {
            switch (Math.floorMod(input.hashCode(), 4)) {
                case 0 -> values.prefetch(input.key());
                case 1 -> slots.prefetch(input.key(), input.at());
                case 2 -> slots.prefetch(input.key(), input.at() - 9, input.at());
                default -> {}
            }
        });
        for (Timed timed : inputs) {
            assertThat(prefetched.next()).isSameAs(timed);
            String key = timed.key();
            long at = timed.at();
            String value = "v".repeat(random.nextInt(20) == 0 ? 200 : random.nextInt(4)) + random.nextInt(3);
            assertThat(values.get(key)).isEqualTo(model.values.get(key));
            switch (random.nextInt(10)) {
                case 0, 1 -> {
                    long deadline = random.nextBoolean() ? at : ValueTable.NO_DEADLINE;
                    values.put(key, value, deadline);
                    model.values.put(key, new StateEntry<>(key, deadline, value));
                }
                case 2 -> {
                    values.remove(key);
                    model.values.remove(key);
                }
                case 3 -> {
                    slots.put(key, at, value);
                    model.slots.put(timed, value);
                }
                case 4 -> {
                    List<StateEntry<String, String>> range = list(slots.range(key, at - 9, at));
                    assertThat(range)
                            .isEqualTo(
                                    select(model.slots, t -> t.key().equals(key) && at - 9 <= t.at() && t.at() <= at));
                    range.forEach(entry -> slots.remove(key, entry.at()));
                    range.forEach(entry -> model.slots.remove(new Timed(key, entry.at())));
                }
                case 5, 6 ->
                    assertThat(slots.get(key, at))
                            .isEqualTo(
                                    model.slots.containsKey(timed)
                                            ? new StateEntry<>(key, at, model.slots.get(timed))
                                            : null);
                case 7 -> {
                    timers.delete(key, at);
                    model.timers.remove(timed);
                }
                default -> {
                    timers.set(key, at);
                    model.timers.add(timed);
                }
            }
        }
    }

    /** A scan gives what its group held when it got there, and a range gives each next slot as it is by then. */
    private static void rewriteWhileReading(KeyedState state, Predicate<Object> owns, Model model, Random random) {
        ValueTable<String, String> values = state.values(0);
        Set<StateEntry<String, String>> unseen =
                model.values.values().stream().filter(v -> owns.test(v.key())).collect(Collectors.toSet());
        state.<String, String>values(0).scan().forEachRemaining(entry -> {
            assertThat(unseen.remove(entry)).isTrue();
            if (random.nextInt(8) == 0) {
                values.put(entry.key(), "scanned", entry.at());
                model.values.put(entry.key(), new StateEntry<>(entry.key(), entry.at(), "scanned"));
            }
        });
        assertThat(unseen).isEmpty();

        String key = "k" + random.nextInt(8);
        if (owns.test(key)) {
            SlotTable<String, String> slots = state.slots(31);
            Iterator<StateEntry<String, String>> range = slots.range(key, Long.MIN_VALUE, Long.MAX_VALUE);
            List<StateEntry<String, String>> ahead =
                    select(model.slots, t -> t.key().equals(key));
            while (!ahead.isEmpty()) {
                assertThat(range.next()).isEqualTo(ahead.get(0));
                long last = ahead.get(0).at();
                Timed near = new Timed(key, last + random.nextInt(5) - 2);
                if (random.nextBoolean()) {
                    slots.put(key, near.at(), "near");
                    model.slots.put(near, "near");
                } else {
                    slots.remove(key, near.at());
                    model.slots.remove(near);
                }
                ahead = select(model.slots, t -> t.key().equals(key) && t.at() > last);
            }
            assertThat(range.hasNext()).isFalse();
        }
    }

    private static void expire(KeyedState state, Predicate<Object> owns, Model model, Random random, long now)
            throws Exception {
        ValueTable<String, String> values = state.values(0);
        Set<StateEntry<String, String>> expected = model.values.values().stream()
                .filter(v -> owns.test(v.key()) && v.at() <= now)
                .collect(Collectors.toSet());
        values.poll(now, key -> state.slots(31).prefetch(key, now), due -> {
            assertThat(expected.remove(due)).isTrue();
            if (random.nextInt(4) > 0) {
                values.remove(due.key());
                model.values.remove(due.key());
            }
        });
        assertThat(expected).isEmpty();

        Timers<String> timers = state.timers(0);
        timers.poll(now, (key, time) -> values.prefetch(key), (key, time) -> {
            assertThat(values.get(key)).isEqualTo(model.values.get(key));
            assertThat(model.timers.remove(new Timed(key, time))).isTrue();
            assertThat(model.timers).noneMatch(t -> t.key().equals(key) && t.at() < time);
            if (random.nextInt(3) == 0) {
                timers.set(key, time + 1);
                model.timers.add(new Timed(key, time + 1));
            } else if (random.nextBoolean()) {
                timers.delete(key, time + 2);
                model.timers.remove(new Timed(key, time + 2));
            }
        });
        assertThat(model.timers).noneMatch(t -> owns.test(t.key()) && t.at() <= now);
    }

    private static void compare(KeyedState state, Predicate<Object> owns, Model model) {
        assertSameElements(
                state.<String, String>values(0).scan(),
                model.values.values().stream().filter(v -> owns.test(v.key())).toList());
        List<StateEntry<String, String>> slots = new ArrayList<>();
        for (int number = 0; number < 200; number++) {
            if (owns.test("k" + number)) {
                state.<String, String>slots(31)
                        .range("k" + number, Long.MIN_VALUE, Long.MAX_VALUE)
                        .forEachRemaining(slots::add);
            }
        }
        assertSameElements(slots.iterator(), select(model.slots, t -> owns.test(t.key())));
    }

    private static <T> void assertSameElements(Iterator<T> actual, List<T> expected) {
        List<T> found = list(actual);
        assertThat(found).hasSameSizeAs(expected);
        assertThat((Object) new HashSet<>(found)).isEqualTo(new HashSet<>(expected));
    }

    private static List<StateEntry<String, String>> select(Map<Timed, String> table, Predicate<Timed> wanted) {
        return table.keySet().stream()
                .filter(wanted)
                .sorted(Comparator.comparingLong(Timed::at))
                .map(t -> new StateEntry<>(t.key(), t.at(), table.get(t)))
                .toList();
    }

    private static <T> List<T> list(Iterator<T> iterator) {
        List<T> list = new ArrayList<>();
        iterator.forEachRemaining(list::add);
        return list;
    }
}
