package io.tidemill.system.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.io.IOException;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Whole jobs over a storage that can fail at any operation. {@code -Dseed=N} replays one seed. */
class SimulationTest {
    /** More than the cores, since a job that meets an I/O error may pause before it tries again. */
    private static final int WORKERS = 2 * Runtime.getRuntime().availableProcessors();

    private static final int MOST_SEEDS_TO_CATCH_A_MISTAKE = 3000;

    private interface Trial {
        /** Returns false if no later trial is needed. */
        boolean run(long number) throws IOException;
    }

    @Test
    void outputAndStateEqualTheModelsWhateverFails() throws Exception {
        Long seed = Long.getLong("seed");
        if (seed != null) {
            Simulation.ofSeed(seed, Sabotage.NONE).trace().forEach(System.out::println);
        } else {
            runSeeds(0, 40);
        }
    }

    @Test
    @Tag("slow")
    void outputAndStateEqualTheModelsForManySeeds() throws Exception {
        runSeeds(40, 360);
    }

    @Test
    @Tag("soak")
    @Timeout(value = 12, unit = TimeUnit.HOURS)
    void outputAndStateEqualTheModelsForThousandsOfSeeds() throws Exception {
        runSeeds(Long.getLong("firstSeed", 0), Integer.getInteger("seeds", 5000));
    }

    @Test
    @Tag("slow")
    void faultsWhileTheStreamIsIdleSkipIdsAndChangeNoResult() throws Exception {
        AtomicInteger gaps = new AtomicInteger();
        inParallel(Integer.getInteger("pausingSeeds", 25), seed -> {
            gaps.addAndGet(Simulation.pausingOfSeed(seed).gapsInIds());
            return true;
        });
        System.out.println(gaps + " faults left a gap in the ids");
        assertThat(gaps).hasPositiveValue();
    }

    @ParameterizedTest
    @EnumSource
    void aStatefulStreamWithSinksWritesAndSyncsNoMoreForALongerPause(Shape.Input input) throws IOException {
        assertThat(changesToTheDisk(input, 60)).isEqualTo(changesToTheDisk(input, 15));
    }

    private static long changesToTheDisk(Shape.Input input, int pause) throws IOException {
        Simulation simulation = new Simulation(
                        Simulation.randomOf(0), 0, new Shape(input, true, false, false), Sabotage.NONE)
                .withOnlySinks();
        simulation.runAndCheck(
                "A pause of " + pause, List.of(new Run(1, pause, 2, Run.settings(false, false), null, 0)));
        return simulation.trace().stream()
                .filter(operation -> !operation.matches("(open|read|status|list|==) .*"))
                .count();
    }

    @Test
    @Tag("slow")
    void aSeedAlwaysTakesTheSameCourse() throws Exception {
        inParallel(10, seed -> {
            assertThat(Simulation.ofSeed(seed, Sabotage.NONE).trace())
                    .as("seed " + seed)
                    .isEqualTo(Simulation.ofSeed(seed, Sabotage.NONE).trace());
            return true;
        });
    }

    @Tag("slow")
    @ParameterizedTest
    @CsvSource({
        "CRASH, GROWING_FILE, true, false, false",
        "POWER_LOSS, PUBLISHED, true, true, false",
        "POWER_LOSS, CONSUMED_FILES, false, false, true"
    })
    void aShortJobFailsAtEverySingleOperation(
            Fault fault, Shape.Input input, boolean stepped, boolean staged, boolean usesRocksDb) throws Exception {
        failEverywhere(fault, new Shape(input, stepped, false, usesRocksDb), staged);
    }

    @Tag("soak")
    @Timeout(value = 12, unit = TimeUnit.HOURS)
    @ParameterizedTest
    @EnumSource
    void everySourceSurvivesEveryFaultAtEveryOperation(Fault fault) throws Exception {
        failEverywhere(fault, new Shape(Shape.Input.GROWING_FILE, true, true, true), false);
        failEverywhere(fault, new Shape(Shape.Input.CONSUMED_FILES, false, false, fault == Fault.SHARD_LOST), false);
        if (fault != Fault.SHARD_LOST) {
            failEverywhere(fault, new Shape(Shape.Input.PUBLISHED, true, false, fault == Fault.POWER_LOSS), true);
        }
    }

    @Tag("slow")
    @ParameterizedTest
    @ValueSource(
            strings = {
                ".*/checkpoint/log/\\d+",
                ".*/checkpoint/log",
                ".*/snapshots/.+",
                ".*/snapshots",
                ".*/changes/.+",
                ".*/staged/.+",
                ".*/tidemill-checkpoint.tmp",
                ".*/sources/[^/]+/log/\\d+",
                ".*/sources/[^/]+/log",
                "/inbox",
                "/out/.*\\.txt",
                "/out/.*/_writer-[^/]+",
                "/out/[a-z]+"
            })
    void aDroppedSyncIsCaught(String paths) throws IOException {
        assertCaught(Sabotage.droppingSyncsOf(paths));
    }

    @Test
    void outputBeforeItsPlanIsLoggedIsCaught() throws IOException {
        assertCaught(Sabotage.OUTPUT_BEFORE_PLAN);
    }

    @Test
    void stateThatCommitsBeforeTheOutputIsCaught() throws IOException {
        assertCaught(Sabotage.STATE_BEFORE_OUTPUT);
    }

    @Tag("slow")
    @ParameterizedTest
    @EnumSource(names = {"STALE", "FOREIGN"})
    void aStartThatTrustsTheShardItFindsIsCaught(ShardFault fault) throws IOException {
        Shape shape = new Shape(Shape.Input.GROWING_FILE, true, false, true);
        Map<String, String> settings = Run.settings(false, true);
        // The second run leaves commits after the snapshot, and the swap comes as those are read.
        List<Run> runs = List.of(
                new Run(3, 0, 1, settings, null, 0),
                new Run(1, 0, 1, Run.settings(false, false), null, 0),
                new Run(2, 0, 1, settings, null, 0, fault, 0));
        for (int seed = 0; seed < 20; seed++) {
            Simulation sabotaged =
                    new Simulation(Simulation.randomOf(seed), seed, shape, Sabotage.trustingWhatIsLeftBy(fault));
            Throwable failure = catchThrowable(() -> sabotaged.runAndCheck("Sabotage", runs));
            // A run may also stumble over such a state, but only a wrong result shows that the model is compared.
            if (failure != null && failure.getMessage().contains("The output lacks")) {
                new Simulation(Simulation.randomOf(seed), seed, shape, Sabotage.NONE).runAndCheck("No sabotage", runs);
                return;
            }
        }
        throw new AssertionError("No seed has caught the mistake.");
    }

    /** Some seed must fail with the mistake, and pass without it. */
    private static void assertCaught(Sabotage sabotage) throws IOException {
        OptionalLong failing = LongStream.range(0, MOST_SEEDS_TO_CATCH_A_MISTAKE)
                .filter(seed -> Shape.draw(Simulation.randomOf(seed)).usesRocksDb() == sabotage.concernsSnapshots())
                .filter(seed -> catchThrowable(() -> Simulation.ofSeed(seed, sabotage)) instanceof AssertionError)
                .findFirst();
        assertThat(failing).isPresent();
        Simulation.ofSeed(failing.getAsLong(), Sabotage.NONE);
    }

    private static void runSeeds(long first, int count) throws Exception {
        Map<Fault, Integer> struck = new ConcurrentHashMap<>();
        Map<ShardFault, Integer> shardFaults = new ConcurrentHashMap<>();
        Map<StorePath, Integer> storePaths = new ConcurrentHashMap<>();
        AtomicInteger inRecovery = new AtomicInteger();
        inParallel(count, number -> {
            Simulation simulation = Simulation.ofSeed(first + number, Sabotage.NONE);
            simulation.struck().forEach(fault -> struck.merge(fault, 1, Integer::sum));
            simulation.shardFaults().forEach(fault -> shardFaults.merge(fault, 1, Integer::sum));
            simulation.storePaths().forEach(path -> storePaths.merge(path, 1, Integer::sum));
            inRecovery.addAndGet(simulation.secondFaults());
            return true;
        });
        System.out.printf(
                "%d seeds from %d: %s, %s during recovery; shards %s; seeds with %s%n",
                count, first, new TreeMap<>(struck), inRecovery, new TreeMap<>(shardFaults), new TreeMap<>(storePaths));
        assertThat(shardFaults).containsOnlyKeys(ShardFault.values());
        assertThat(storePaths).containsOnlyKeys(StorePath.values());
        assertThat(struck).containsOnlyKeys(Fault.values());
        assertThat(inRecovery).hasPositiveValue();
    }

    private static void failEverywhere(Fault fault, Shape shape, boolean staged) throws Exception {
        AtomicInteger struck = new AtomicInteger();
        inParallel(Integer.MAX_VALUE, operation -> {
            // The same input, so that each trial is the same job up to its fault.
            Simulation simulation = new Simulation(Simulation.randomOf(operation), 0, shape, Sabotage.NONE);
            Map<String, String> settings = Run.settings(staged, shape.usesRocksDb());
            if (shape.longNotes()) {
                settings.put("tidemill.memory", Run.SMALL_MEMORY);
            }
            if (fault == Fault.SHARD_LOST) {
                settings.put("tidemill.state.cacheMemory", "0");
            }
            Run run = new Run(shape.stepped() ? 2 : 3, 0, 2, settings, fault, (int) operation);
            simulation.runAndCheck(fault + " at operation " + operation, List.of(run));
            struck.addAndGet(simulation.struck().isEmpty() ? 0 : 1);
            return !simulation.struck().isEmpty();
        });
        System.out.printf("%s at each of %s operations of %s%n", fault, struck, shape);
        assertThat(struck).hasValueGreaterThan(100);
    }

    private static void inParallel(int trials, Trial trial) throws InterruptedException, ExecutionException {
        AtomicLong next = new AtomicLong();
        Callable<Boolean> worker = () -> {
            try {
                for (long number = next.getAndIncrement(); number < trials; number = next.getAndIncrement()) {
                    if (!trial.run(number)) {
                        break;
                    }
                }
                return true;
            } finally {
                next.set(trials);
            }
        };
        ExecutorService pool = Executors.newFixedThreadPool(WORKERS);
        try {
            for (Future<Boolean> outcome : pool.invokeAll(Collections.nCopies(WORKERS, worker))) {
                outcome.get();
            }
        } finally {
            pool.shutdownNow();
        }
    }
}
