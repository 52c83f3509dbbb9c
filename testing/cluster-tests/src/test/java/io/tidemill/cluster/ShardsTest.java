package io.tidemill.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.TaskContext;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.state.Codec;
import io.tidemill.state.StateTypes;
import io.tidemill.state.internal.files.SnapshotFile;
import io.tidemill.state.internal.log.StateSnapshot;
import io.tidemill.state.internal.tools.CheckpointView;
import io.tidemill.state.saved.SavedCheckpoint;
import io.tidemill.streaming.State;
import io.tidemill.streaming.StateSpec;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.testkit.Await;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkContext;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** State that outgrows its cache, with a snapshot after each batch. Every batch of {@link CountingJob} checks all of it. */
class ShardsTest {
    private static final int KEYS = 3000;
    private static final String WAIT_FOR_EXECUTOR = "spark.locality.wait.process";

    private final Map<Integer, Long> counts = new HashMap<>();
    private String checkpoint;

    @TempDir
    Path directory;

    @Test
    void aCheckpointOnHdfsSplitsOnAClusterAndReturnsToOneMachineWithTheSameCounts() throws IOException {
        checkpoint = Testbed.hdfsPath();
        try (CountingJob job = start(embedded(), 2)) {
            job.count(KEYS);
        }
        assertThat(snapshot().shards()).hasSize(1);

        try (CountingJob job = start(cluster(2), 1)) {
            job.count(KEYS / 2);
            job.count(KEYS + 100);
            assertThat(job.ssc.lookup("totals", 0, Long.class)).contains(3L);
            assertThat(job.ssc.lookup("visits", KEYS, Long.class)).contains(1L);
            assertThat(job.ssc.lookup("totals", -1, Long.class)).isEmpty();
            assertThat(openShards()).as("lookups bring no shard to the driver").isEqualTo(2);
        }
        assertThat(snapshot().shards()).hasSize(2);

        try (CountingJob job = start(cluster(5), 6)) {
            job.count(KEYS / 3);
        }
        assertThat(snapshot().shards()).hasSize(4);

        try (CountingJob job = start(cluster(1), 3)) {
            job.count(KEYS / 4);
        }
        try (CountingJob job = start(embedded(), 3)) {
            job.count(KEYS / 5);
        }
        assertThat(snapshot().shards()).hasSize(4);
        try (Tidemill mill = cluster(2);
                SavedCheckpoint saved = SavedCheckpoint.open(checkpoint)) {
            assertThat(saved.<Integer, Long>state(mill, "visits").collectAsMap())
                    .isEqualTo(counts);
        }
    }

    @Test
    void aRestartDownloadsOnlyWhatItsMachineLacksAndASnapshotUploadsOnlyNewFiles() throws IOException {
        checkpoint = Testbed.hdfsPath();
        try (CountingJob job = start(cluster(2), 3)) {
            job.count(KEYS);
        }
        List<String> first = tables();

        try (CountingJob job = start(cluster(2), 3)) {
            assertThat(HdfsReads.during(() -> job.count(10))).doesNotContainAnyElementsOf(first);
            assertThat(openShards()).as("each shard is open on one executor").isEqualTo(2);
        }
        List<String> second = tables();
        assertThat(second).containsAll(first).hasSizeGreaterThan(first.size());

        Storage.of(Location.of(local())).deleteRecursively(Location.of(local()));
        try (CountingJob job = start(cluster(2), 3)) {
            Set<String> downloaded = HdfsReads.during(() -> job.count(10));
            assertThat(downloaded).containsAll(second);
        }
    }

    @Test
    void aWindowOfVeryManyPartitionsIsReadInOrderWithoutMovingAShard() {
        List<Integer> numbers = IntStream.range(0, 3000).boxed().toList();
        List<Integer> window = new ArrayList<>();
        try (Tidemill mill = cluster(2);
                StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1))) {
            ssc.checkpoint(directory.resolve("checkpoint"));
            ssc.queueStream(new ArrayDeque<>(List.of(
                            mill.parallelize(numbers.subList(0, 2000), 3),
                            mill.parallelize(numbers.subList(2000, 3000), 254))))
                    .window(Duration.ofSeconds(2), Duration.ofSeconds(2))
                    .foreachRDD(records -> window.addAll(records.coalesce(2).collect()));
            ssc.start();
            ssc.step();
            ssc.step();

            assertThat(window).isEqualTo(numbers);
            assertThat(openShards()).isBetween(1L, 2L);
        }
    }

    /** Neither serializable nor a record, so only its codec can carry it. */
    private static final class Depth {
        final int metres;

        Depth(int metres) {
            this.metres = metres;
        }
    }

    private record DepthCodec() implements Codec<Depth> {
        @Override
        public byte[] encode(Depth depth) {
            return new byte[] {(byte) depth.metres};
        }

        @Override
        public Depth decode(byte[] bytes) {
            return new Depth(bytes[0]);
        }
    }

    @Test
    void aLookupShowsOnlyDurableCommitsAndOneThatFindsNoCoreDoesNotHoldUpAStop() {
        try (Tidemill mill = Testbed.mill();
                StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1))) {
            Supplier<Integer> lookup = () -> ssc.lookup("depths", "Brest", Depth.class)
                    .map(depth -> depth.metres)
                    .orElse(0);
            List<Integer> inBatches = new ArrayList<>();
            ssc.checkpoint(directory.resolve("checkpoint"));
            ssc.stateTypes(StateTypes.defaults().codec(Depth.class, new DepthCodec()));
            ssc.queueStream(new ArrayDeque<>(Collections.nCopies(2, mill.parallelize(List.of("Brest")))))
                    .mapToPair(port -> new Pair<>(port, 1))
                    .mapWithState(StateSpec.function(ShardsTest::deepen).name("depths"))
                    .foreachRDD(ports -> inBatches.add(lookup.get()));
            ssc.start();
            ssc.step();
            ssc.step();
            assertThat(inBatches).containsExactly(0, 1);
            assertThat(lookup.get()).isEqualTo(2);

            SparkContext spark = SparkContext.getOrCreate();
            Await.until("other jobs have Spark's own wait", () -> !spark.conf().contains(WAIT_FOR_EXECUTOR));
            File started = directory.resolve("started").toFile();
            CompletableFuture<Void> busy = CompletableFuture.runAsync(() -> mill.parallelize(List.of(0, 1), 2)
                    .foreach(task -> {
                        new File(started, "task " + task).mkdirs();
                        Await.until("it is cancelled", Duration.ofMinutes(2), TaskContext.get()::isInterrupted);
                    }));
            Await.until("every core is taken", () -> started.exists() && started.list().length == 2);
            CompletableFuture<Integer> waiting =
                    CompletableFuture.supplyAsync(lookup, task -> new Thread(task).start());
            Await.until(
                    "the lookup waits for its shard's executor",
                    () -> spark.conf().contains(WAIT_FOR_EXECUTOR));

            CompletableFuture<Void> stop =
                    CompletableFuture.runAsync(() -> ssc.stop(false), task -> new Thread(task).start());

            assertThatThrownBy(waiting::join)
                    .cause()
                    .isInstanceOf(IllegalStateException.class)
                    .hasMessageContaining("has stopped");
            mill.cancelAllJobs();
            assertThatThrownBy(busy::join).hasMessageContaining("cancelled");
            stop.join();
        }
    }

    private static String deepen(String port, Optional<Integer> more, State<Depth> depth) {
        depth.update(new Depth(depth.getOption().map(known -> known.metres).orElse(0) + more.orElseThrow()));
        return port;
    }

    /** The sample has layers and one commit after them. It must never be written again. */
    @Test
    void aCheckpointOfFormatOneIsImportedByTheExecutors() throws Exception {
        checkpoint = directory.resolve("checkpoint").toString();
        Path sample = Path.of(ShardsTest.class.getResource("/format-1/counts").toURI());
        try (Stream<Path> files = Files.walk(sample)) {
            for (Path file : files.toList()) {
                Files.copy(file, Path.of(checkpoint).resolve(sample.relativize(file)));
            }
        }
        IntStream.of(200, 20, 10)
                .flatMap(end -> IntStream.range(0, end))
                .forEach(key -> counts.merge(key, 1L, Long::sum));
        assertThat(snapshot().hasLayers()).isTrue();

        try (CountingJob job = start(cluster(2), 1)) {
            job.count(15);
        }

        assertThat(snapshot().hasLayers()).isFalse();
        assertThat(snapshot().shards()).hasSize(2);
        try (CountingJob job = start(embedded(), 1)) {
            job.count(300);
        }
    }

    private CountingJob start(Tidemill mill, int tasks) {
        return new CountingJob(mill, checkpoint, tasks, counts);
    }

    private Tidemill embedded() {
        return mill("local[3]");
    }

    private Tidemill cluster(int parallelism) {
        String master = Testbed.master();
        SparkConf spark = SparkContext.getOrCreate().conf();
        spark.set("spark.default.parallelism", Integer.toString(parallelism));
        try {
            return mill(master);
        } finally {
            spark.remove("spark.default.parallelism");
        }
    }

    private Tidemill mill(String master) {
        return Tidemill.create(Map.of(
                "tidemill.master", master,
                "tidemill.state.directory", local().toString(),
                "tidemill.state.cacheMemory", "32k",
                "tidemill.checkpoint.retainedBatches", "1",
                "tidemill.checkpoint.snapshotBytes", "1"));
    }

    private Path local() {
        return directory.resolve("local");
    }

    private StateSnapshot snapshot() {
        try (CheckpointView view = CheckpointView.open(Location.parse(checkpoint))) {
            return view.manifest().latestSnapshot();
        }
    }

    /** The names in the checkpoint of the latest snapshot's SST files. */
    private List<String> tables() {
        List<String> names = snapshot()
                .shardFiles()
                .filter(file -> file.rocksName().endsWith(".sst"))
                .map(SnapshotFile::name)
                .toList();
        assertThat(names).hasSizeGreaterThanOrEqualTo(2);
        return names;
    }

    /** RocksDB keeps a lock file in each directory that it has opened. */
    private long openShards() {
        return lockFilesIn(local().toFile());
    }

    /** Unlike {@code Files.walk}, this takes no offence at a file that is deleted meanwhile. */
    private static long lockFilesIn(File file) {
        File[] children = file.listFiles();
        return children == null
                ? file.getName().equals("LOCK") ? 1 : 0
                : Stream.of(children).mapToLong(ShardsTest::lockFilesIn).sum();
    }
}
