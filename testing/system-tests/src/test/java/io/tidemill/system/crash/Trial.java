package io.tidemill.system.crash;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.testkit.Await;
import io.tidemill.testkit.ChildJvm;
import java.io.IOException;
import java.io.ObjectOutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * {@link TotalsJob} in real processes between one input and one output. Input arrives whenever the trial waits, and
 * time is counted in input, so that there is always work in flight when something happens to the job.
 *
 * <p>{@code -Dkills=200} makes a soak of it, and {@code -Dseed=N} picks other moments.
 */
final class Trial implements AutoCloseable {
    static final int KILLS = Integer.getInteger("kills", 4);

    private static final int MOST_PER_BURST = 12;
    private static final int BURSTS_WHILE_RUNNING = 40;
    /** One table, and RocksDB's manifest. */
    private static final int FILES_OF_A_FIRST_SNAPSHOT = 2;

    /** A snapshot is under way much of the time, while batches go on. Every other run also evicts all that it commits. */
    private static final List<String> SMALL_BUDGETS =
            List.of("-Dtidemill.checkpoint.snapshotBytes=4k", "-Dtidemill.checkpoint.retainedBatches=1");

    private final Random random = new Random(Long.getLong("seed", 1));
    private final Path directory;
    private final Input input;
    private final Output output;
    private final List<ChildJvm> jobs = new ArrayList<>();
    private long sent;
    private int kills;
    private int bursts;
    private int burstsToStart;

    /** Takes over {@code input}. */
    Trial(Path directory, Input input, Output output) throws IOException {
        this.directory = Files.createDirectories(directory);
        this.input = input;
        this.output = output;
        try (ObjectOutputStream wiring =
                new ObjectOutputStream(Files.newOutputStream(directory.resolve(TotalsJob.WIRING_FILE)))) {
            wiring.writeObject(input.reading());
            wiring.writeObject(output.writing());
        }
    }

    Path checkpoint() {
        return directory.resolve(TotalsJob.CHECKPOINT);
    }

    ChildJvm launch() {
        List<String> options = new ArrayList<>(
                List.of("-Xmx256m", "-XX:+UseSerialGC", "-Dorg.slf4j.simpleLogger.defaultLogLevel=error"));
        options.addAll(SMALL_BUDGETS);
        if (jobs.size() % 2 == 0) {
            options.add("-Dtidemill.state.cacheMemory=0");
        }
        ChildJvm job = ChildJvm.start(directory, options, TotalsJob.class);
        jobs.add(job);
        return job;
    }

    /** Launches the job and returns at a random moment after it has committed new input. */
    ChildJvm run() {
        int before = bursts;
        ChildJvm job = launch();
        feedUntilItSays(job, TotalsJob.COMMITTED);
        burstsToStart = bursts - before;
        feedFor(job, random.nextInt(BURSTS_WHILE_RUNNING));
        return job;
    }

    /** Every fourth kill falls in the second half of the start-up, where the job recovers from the one before. */
    void killRepeatedly() throws IOException {
        List<Long> leftovers = new ArrayList<>();
        for (int kill = 1; kill <= KILLS; kill++) {
            ChildJvm job;
            if (kill % 4 == 3) {
                job = launch();
                feedFor(job, burstsToStart / 2 + random.nextInt(burstsToStart / 2 + 1));
            } else {
                job = run();
            }
            if (kill == 1) {
                feedUntilItSays(job, TotalsJob.EVICTED);
                feedWhileAlive(job, "a second snapshot has begun", () -> snapshotFiles() > FILES_OF_A_FIRST_SNAPSHOT);
            }
            job.kill();
            kills++;
            leftovers.add(filesUnder(job.tempDirectory()));
            assertThat(checkpoint().resolve("local").toFile().list())
                    .as("RocksDB's directories after a kill")
                    .hasSizeLessThanOrEqualTo(2);
        }
        // Their number varies with the moment of the kill, but two runs' worth means that nothing clears them.
        assertThat(leftovers).as("temporary files after each kill").allMatch(files -> files < 2 * leftovers.get(0) + 2);
    }

    void feedUntilItSays(ChildJvm job, String text) {
        int alreadySaid = job.output().length();
        feedWhileAlive(job, "the job says '" + text + "'", () -> job.output().indexOf(text, alreadySaid) >= 0);
    }

    void feedFor(ChildJvm job, int count) {
        int until = bursts + count;
        feedWhileAlive(job, "more input is sent", () -> bursts >= until);
    }

    void feedUntil(String what, Callable<Boolean> condition) {
        Await.until(what, () -> {
            for (int left = 1 + random.nextInt(MOST_PER_BURST); left > 0; left--) {
                input.send(sent++);
            }
            bursts++;
            return condition.call();
        });
    }

    /** Lets a running job finish the input, stops it, and compares all output with that of a run without faults. */
    void finishAndVerify(ChildJvm job) throws Exception {
        feedUntilItSays(job, TotalsJob.COMMITTED);
        Await.until("the job has caught up", () -> !job.isAlive() || hasCaughtUp());
        assertThat(job.isAlive()).as(job.output()).isTrue();
        job.terminate();

        List<String> results = new ArrayList<>(output.read());
        results.sort(Comparator.comparingLong(TotalsJob::numberOf));
        List<Long> answered = answered(results);
        assertSame(results, TotalsJob.model(input.owed(sent, answered)));
        Set<Long> seen = highestInputOfEachBatch();
        assertThat(seen).isNotEmpty();
        answered.forEach(seen::remove);
        assertThat(seen).as("input that a batch saw and no result answers").isEmpty();
        long replays = jobs.stream()
                .filter(each -> each.output().contains(TotalsJob.REPLAYED))
                .count();
        System.out.printf(
                "%s to %s: %d runs, %d kills, %d replayed batches, %d records sent, %d results%n",
                input.getClass().getSimpleName(),
                output.getClass().getSimpleName(),
                jobs.size(),
                kills,
                replays,
                sent,
                results.size());
    }

    @Override
    public void close() throws IOException {
        jobs.forEach(ChildJvm::close);
        input.close();
    }

    private long snapshotFiles() {
        String[] names = checkpoint().resolve("snapshots").toFile().list();
        return names == null ? 0 : names.length;
    }

    private boolean hasCaughtUp() throws Exception {
        List<Long> answered = answered(output.read());
        return answered.contains(sent - 1)
                && answered.size() >= input.owed(sent, answered).size();
    }

    private void feedWhileAlive(ChildJvm job, String what, Callable<Boolean> condition) {
        feedUntil(what, () -> !job.isAlive() || condition.call());
        assertThat(job.isAlive())
                .withFailMessage(() -> "The job ended by itself:\n" + job.output())
                .isTrue();
    }

    /** Even a source that can lose what it has not logged must answer for whatever a batch has seen. */
    private Set<Long> highestInputOfEachBatch() {
        return jobs.stream()
                .map(ChildJvm::output)
                .flatMap(text -> text.substring(0, text.lastIndexOf('\n') + 1).lines())
                .filter(line -> line.startsWith(TotalsJob.TOOK))
                .map(line -> Long.valueOf(line.substring(TotalsJob.TOOK.length())))
                .collect(Collectors.toCollection(HashSet::new));
    }

    private static List<Long> answered(List<String> results) {
        return results.stream().map(TotalsJob::numberOf).distinct().sorted().toList();
    }

    /** Names the first difference, where a comparison of whole lists would print them. */
    private static void assertSame(List<String> results, List<String> expected) {
        for (int i = 0; i < Math.min(results.size(), expected.size()); i++) {
            assertThat(results.get(i)).as("result %d (number, count, sum)", i).isEqualTo(expected.get(i));
        }
        assertThat(results.size()).as("results").isEqualTo(expected.size());
    }

    private static long filesUnder(Path directory) throws IOException {
        try (Stream<Path> files = Files.walk(directory)) {
            return files.count() - 1;
        }
    }
}
