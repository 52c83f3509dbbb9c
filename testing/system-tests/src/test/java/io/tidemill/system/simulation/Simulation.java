package io.tidemill.system.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.state.internal.store.WorkerStore;
import io.tidemill.streaming.DStream;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.streaming.status.BatchReport;
import io.tidemill.streaming.status.StreamingListener;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One job on one simulated disk, run again and again through faults, and at last compared with its {@link Model}. */
final class Simulation {
    private static final int FAULTY_RUNS = 4;
    private static final int SHOWN_OPERATIONS = 25;

    private final SimulatedDisk disk;
    private final LocalDisk local;
    private final Witness witness = new Witness();
    private final List<String> trace = Collections.synchronizedList(new ArrayList<>());
    private final List<Fault> struck = new ArrayList<>();
    private final List<ShardFault> shardFaults = new ArrayList<>();
    private final Set<StorePath> storePaths = Collections.synchronizedSet(EnumSet.noneOf(StorePath.class));
    /** The local state after each batch so far. */
    private final List<LocalDisk.Copy> copies = new ArrayList<>();

    private final Random random;
    private final Shape shape;
    private final Sabotage sabotage;
    private final Feed feed;
    private int secondFaults;
    private int sleepingProcesses;
    private boolean recovering;
    private boolean onlySinks;

    Simulation(Random random, long inputSeed, Shape shape, Sabotage sabotage) throws IOException {
        this.random = random;
        this.shape = shape;
        this.sabotage = sabotage;
        this.disk = new SimulatedDisk();
        this.local = new LocalDisk();
        this.feed = new Feed(disk, shape.input(), inputSeed);
    }

    /** Another history of {@code original} from now on, on the same machine. */
    private Simulation(Simulation original) throws IOException {
        this.random = original.random;
        this.shape = original.shape;
        this.sabotage = Sabotage.NONE;
        this.disk = original.disk.copy();
        this.local = original.local;
        this.feed = original.feed.divergeOn(disk, random.nextLong());
    }

    /** Neighbouring seeds of a {@link Random} begin alike. */
    static Random randomOf(long seed) {
        return new Random(new SplittableRandom(seed).nextLong());
    }

    /** Draws a job and its faults from a seed, and runs and checks it. */
    static Simulation ofSeed(long seed, Sabotage sabotage) throws IOException {
        Random random = randomOf(seed);
        Shape shape = Shape.draw(random);
        Simulation simulation = new Simulation(random, random.nextLong(), shape, sabotage);
        List<Run> runs = new ArrayList<>();
        for (int i = 0; i < FAULTY_RUNS; i++) {
            runs.add(Run.draw(random, shape, Fault.draw(random, shape)));
        }
        simulation.runAndCheck("Seed " + seed + " (replay it with -Dseed=" + seed + ")", runs);
        return simulation;
    }

    /** As {@link #ofSeed}, for a job that is idle for much of its time. */
    static Simulation pausingOfSeed(long seed) throws IOException {
        Random random = randomOf(seed);
        Shape drawn = Shape.draw(random);
        Shape shape = new Shape(drawn.input(), true, false, drawn.usesRocksDb());
        Simulation simulation = new Simulation(random, random.nextLong(), shape, Sabotage.NONE);
        List<Run> runs = new ArrayList<>();
        for (int i = 0; i < FAULTY_RUNS; i++) {
            runs.add(Run.drawPausing(random, shape, Fault.draw(random, shape)));
        }
        simulation.runAndCheck("Pausing seed " + seed, runs);
        return simulation;
    }

    /** Leaves the job no output that sees batch times, which a stream would have to reserve. */
    Simulation withOnlySinks() {
        onlySinks = true;
        return this;
    }

    /** How often a fault made the job skip the ids that it had reserved for idle batches. */
    int gapsInIds() {
        return witness.idsBeforeGaps().size();
    }

    /** Adds a run without a fault, a power loss, and a run that inspects the state. */
    void runAndCheck(String title, List<Run> runs) {
        try (local) {
            for (Run run : runs) {
                run(run);
            }
            run(new Run(1, 0, 2, Run.settings(false, false), null, 0));
            disk.losePower(random);
            check();
        } catch (AssertionError | IOException | RuntimeException failure) {
            throw new AssertionError(title + " failed on " + shape + ": " + failure + "\n" + story(), failure);
        }
    }

    List<Fault> struck() {
        return struck;
    }

    List<ShardFault> shardFaults() {
        return shardFaults;
    }

    Set<StorePath> storePaths() {
        return storePaths;
    }

    /** How many faults struck before the job had recovered from the one before. */
    int secondFaults() {
        return secondFaults;
    }

    /** Every storage operation, without the random parts of names. */
    List<String> trace() {
        return trace.stream().map(line -> line.replaceAll("[0-9a-f]{16}", "*")).toList();
    }

    private void run(Run run) throws IOException {
        trace.add("== " + run);
        SimulatedProcess process = new SimulatedProcess(disk, sabotage, trace);
        process.turns().delayUploads(run.snapshotLag());
        // What a sleeping process has open, a user may delete but cannot swap for other files.
        ShardFault before = sleepingProcesses == 0 ? run.before() : null;
        AtomicReference<@Nullable Map<Path, byte[]>> trusted = new AtomicReference<>();
        if (before != null && strike(before) && before == sabotage.trusted()) {
            trusted.set(local.copy().database().orElse(null));
        }
        StoreObserver observer = new StoreObserver(local, storePaths, !shape.longNotes() && sleepingProcesses == 0);
        process.observe((operation, path) -> {
            observer.before(operation, path);
            if (trusted.get() != null && local.swapRestoredShard(trusted.get())) {
                trusted.set(null);
            }
        });
        AtomicReference<LocalDisk.@Nullable Copy> atDeath = new AtomicReference<>();
        if (run.fault() != null) {
            process.failAfter(run.operations(), run.fault(), random.nextDouble(), () -> {
                switch (run.fault()) {
                    case TAKEOVER -> takeOver();
                    case SHARD_LOST -> local.lose();
                    case CRASH, POWER_LOSS -> atDeath.set(local.copy());
                    case FULL_DISK, IO_ERROR -> {}
                }
            });
        }
        boolean second = recovering;
        long firstId = witness.lastDurable() + 1;
        Optional<Throwable> failure = process.run(() -> program(run, process, observer));
        if (process.wasStruck()) {
            struck.add(run.fault());
            secondFaults += second && recovering ? 1 : 0;
            recovering = true;
            if (run.pause() > 0) {
                witness.sawFaultInPausingRun(firstId);
            }
        }
        failure.ifPresent(thrown -> checkExplained(thrown, process.wasStruck() ? run.fault() : null));
        witness.readOutput(disk);
        if (run.fault() == Fault.POWER_LOSS) {
            disk.losePower(random);
        }
        // A dead process still tidies up on the real disk.
        if (atDeath.get() != null && shape.usesRocksDb() && sleepingProcesses == 0) {
            local.replaceBy(
                    run.fault() == Fault.CRASH ? atDeath.get() : atDeath.get().afterPowerLoss(random));
        }
        witness.checkConsistent();
    }

    /** Returns false if the job has no past for the fault to bring back. */
    private boolean strike(ShardFault fault) throws IOException {
        if (copies.isEmpty()) {
            return false;
        }
        switch (fault) {
            case LOST -> local.lose();
            case STALE -> local.replaceBy(copies.get(random.nextInt(copies.size())));
            case FOREIGN -> {
                Simulation other = new Simulation(this);
                other.run(new Run(1 + random.nextInt(2), 0, 1, Run.settings(false, true), null, 0));
                local.replaceBy(other.copies.get(other.copies.size() - 1));
            }
        }
        trace.add("-- shard " + fault);
        shardFaults.add(fault);
        return true;
    }

    private void takeOver() {
        sleepingProcesses++;
        try {
            run(Run.draw(random, shape, random.nextBoolean() ? Fault.CRASH : null));
        } catch (AssertionError | IOException failure) {
            witness.sawContradiction("the successor failed: " + failure + ", " + failure.getCause());
        } finally {
            sleepingProcesses--;
        }
    }

    private static void checkExplained(Throwable failure, @Nullable Fault fault) {
        if (fault == null || fault == Fault.SHARD_LOST || failure instanceof Error) {
            throw new AssertionError("A run failed for no good reason: " + failure, failure);
        }
        if (fault == Fault.FULL_DISK || fault == Fault.IO_ERROR) {
            assertThat(failure.getMessage())
                    .as("the explanation of " + fault)
                    .containsAnyOf("No space left on device", "Input/output error", "the stream has stopped")
                    .doesNotContain("is damaged");
        }
    }

    private Tidemill millWith(Map<String, String> settings) {
        Tidemill mill = Tidemill.create(local.addTo(settings));
        storeOf(mill).compactInForeground();
        return mill;
    }

    private static WorkerStore storeOf(Tidemill mill) {
        return WorkerStore.of(Mill.of(mill).backend().resources(), Mill.of(mill).settings());
    }

    private boolean program(Run run, SimulatedProcess process, StoreObserver observer) throws Exception {
        try (Tidemill mill = millWith(run.settings());
                StreamingContext ssc = shape.stepped()
                        ? StreamingContext.manual(mill, Job.INTERVAL)
                        : new StreamingContext(mill, Duration.ofMillis(100))) {
            observer.follow(storeOf(mill));
            Feed.Connection connection = feed.connect(shape.stepped() ? Long.MAX_VALUE : 1);
            declare(ssc, connection, run.partitions());
            Watcher watcher = new Watcher(ssc, process, observer);
            if (shape.stepped()) {
                ssc.start();
                // The last batch has no input, so that files which are done stop holding the watermark back.
                for (int burst = 0; burst <= run.bursts(); burst++) {
                    process.idle();
                    if (burst < run.bursts()) {
                        connection.sendBurst().call();
                    }
                    ssc.step();
                    // A stop logs the last idle batch, which a crash at that moment then replays.
                    if (burst < run.bursts() || run.pause() == 0) {
                        witness.sawDurableCommit(watcher.lastStarted);
                    }
                    for (int step = 0; step < run.pause() && burst < run.bursts(); step++) {
                        process.idle();
                        ssc.step();
                    }
                }
                process.idle();
            } else {
                watcher.onStart = () -> {
                    for (int burst = 0; burst < run.bursts(); burst++) {
                        if (catchThrowable(connection.sendBurst()::call) != null) {
                            break;
                        }
                    }
                };
                ssc.runUntilCaughtUp();
            }
            return true;
        }
    }

    private void declare(StreamingContext ssc, Feed.Connection connection, int partitions) {
        ssc.checkpoint(SimulatedDisk.ROOT.resolve("jobs/checkpoint").uri());
        DStream<Event> events = ssc.stream("events", connection.source())
                .flatMap(line -> Stream.of(line.split(" ")).map(Event::parse).iterator());
        if (onlySinks) {
            events = events.transform((rdd, batch) -> {
                witness.sawBatch(batch, rdd.collect());
                return rdd;
            });
        } else {
            events.foreachRDD((rdd, batch) -> witness.sawBatch(batch, rdd.collect()));
        }
        Job.declare(events, shape, partitions, sabotage);
    }

    private void check() {
        Optional<Throwable> failure = new SimulatedProcess(disk, sabotage, trace).run(() -> {
            trace.add("== the inspection");
            List<String> durableOutput = witness.readOutput(disk);
            try (Tidemill mill = millWith(Run.settings(false, false));
                    StreamingContext ssc = StreamingContext.manual(mill, Job.INTERVAL)) {
                declare(ssc, feed.connect(1), 1);
                ssc.start();
                assertThat(ssc.status().recentBatches())
                        .as("replays after a clean stop")
                        .isEmpty();
                feed.checkTaken(witness.batches().values().stream()
                        .flatMap(List::stream)
                        .toList());
                Model model = new Model(shape, witness.batches());
                checkSame(durableOutput, model.sortedLines());
                checkState(ssc, "totals", model.totals);
                checkState(ssc, "streaks", model.streaks);
                checkState(ssc, "notes", model.notes);
            }
            return true;
        });
        if (failure.isPresent()) {
            throw new AssertionError(failure.get().toString(), failure.get());
        }
        witness.checkConsistent();
        witness.checkNothingWasTakenBack(disk);
    }

    private static void checkSame(List<String> written, List<String> expected) {
        if (!written.equals(expected)) {
            List<String> lost = new ArrayList<>(expected);
            List<String> extra = new ArrayList<>(written);
            written.forEach(lost::remove);
            expected.forEach(extra::remove);
            throw new AssertionError("The output lacks " + lost + " and has too many of " + extra);
        }
    }

    private static void checkState(StreamingContext ssc, String name, Map<String, ?> expected) {
        for (String key : Event.KEYS) {
            assertThat(ssc.lookup(name, key, Object.class).orElse(null))
                    .as("the state of %s in %s", key, name)
                    .isEqualTo(expected.get(key));
        }
    }

    /** The runs, and the operations around each fault. */
    private String story() {
        List<String> lines = trace();
        Set<Integer> shown = new TreeSet<>();
        for (int at = 0; at < lines.size(); at++) {
            if (lines.get(at).startsWith("--") || at == lines.size() - 1) {
                IntStream.rangeClosed(Math.max(0, at - Integer.getInteger("shown", SHOWN_OPERATIONS)), at)
                        .forEach(shown::add);
            } else if (lines.get(at).startsWith("==")) {
                shown.add(at);
            }
        }
        return shown.stream().map(at -> at + " " + lines.get(at)).collect(Collectors.joining("\n"));
    }

    /** Follows one run, on its batch thread. */
    private final class Watcher implements StreamingListener {
        private final StreamingContext ssc;
        private final SimulatedProcess process;
        private final StoreObserver observer;
        private final long durableAtStart = witness.lastDurable();
        private Runnable onStart = () -> {};
        private volatile long lastStarted;
        private boolean heldAtStart;

        Watcher(StreamingContext ssc, SimulatedProcess process, StoreObserver observer) {
            this.observer = observer;
            this.ssc = ssc;
            this.process = process;
            ssc.addStreamingListener(this);
        }

        @Override
        public void onStarted() {
            onStart.run();
        }

        @Override
        public void onBatchStarted(long id, Instant time) {
            lastStarted = id;
            heldAtStart = process.turns().isHoldingUpload();
            if (id <= durableAtStart) {
                witness.sawContradiction("batch " + id + " ran again after its step had returned");
            }
        }

        @Override
        public void onBatchCompleted(BatchReport batch) {
            recovering = false;
            if (shape.usesRocksDb()) {
                boolean heldThroughout = process.turns().isHoldingUpload() && heldAtStart;
                process.idle();
                observer.afterBatch(process.turns().isHoldingUpload(), heldThroughout);
                copies.add(local.copy());
            }
        }

        @Override
        public void onWaiting(String reason) {
            if (process.isDead()) {
                ssc.stop();
            }
        }
    }
}
