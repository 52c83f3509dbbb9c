package io.tidemill.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.connectors.file.FileSink;
import io.tidemill.connectors.file.FileSource;
import io.tidemill.connectors.inprocess.InProcessSource;
import io.tidemill.formats.Format;
import io.tidemill.rdd.Compression;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.rdd.internal.storage.SyncedOutput;
import io.tidemill.sql.Aggregator;
import io.tidemill.sql.DataTypes;
import io.tidemill.sql.Functions;
import io.tidemill.sql.Row;
import io.tidemill.sql.SqlContext;
import io.tidemill.state.saved.SavedCheckpoint;
import io.tidemill.streaming.DStream;
import io.tidemill.streaming.StreamingContext;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class HdfsTest {
    private Location root;
    private Storage hdfs;

    @BeforeEach
    void createDirectory() throws IOException {
        root = Location.parse(Testbed.hdfsPath()).resolve("with space");
        hdfs = Storage.of(root);
        hdfs.createDirectories(root);
    }

    private Location write(Location file, String text) throws IOException {
        try (SyncedOutput out = hdfs.create(file)) {
            out.write(text.getBytes(UTF_8));
        }
        return file;
    }

    private String path(String name) {
        return root.resolve(name).toString();
    }

    @Test
    void missingAndTakenNamesAreToldAsOnALocalDisk() throws IOException {
        Location first = write(root.resolve("a%20[1].txt"), "first");
        Location second = write(root.resolve("é"), "second");
        Location missing = root.resolve("missing");

        assertThatThrownBy(() -> hdfs.create(first)).isInstanceOf(FileAlreadyExistsException.class);
        assertThatThrownBy(() -> hdfs.rename(first, second)).isInstanceOf(FileAlreadyExistsException.class);
        assertThatThrownBy(() -> hdfs.create(missing.resolve("below"))).isInstanceOf(NoSuchFileException.class);
        assertThatThrownBy(() -> hdfs.read(missing, 0)).isInstanceOf(NoSuchFileException.class);
        assertThatThrownBy(() -> hdfs.list(missing)).isInstanceOf(NoSuchFileException.class);
        assertThatThrownBy(() -> hdfs.rename(missing, root.resolve("other"))).isInstanceOf(NoSuchFileException.class);
        assertThat(hdfs.list(root)).extracting(FileStatus::location).containsExactlyInAnyOrder(first, second);
        try (InputStream pastTheEnd = hdfs.read(first, 99)) {
            assertThat(pastTheEnd).isEmpty();
        }
        hdfs.replace(first, second);
        assertThat(hdfs.readAll(second)).asString(UTF_8).isEqualTo("first");
    }

    @Test
    void whatIsSyncedCanBeReadAndSettlingFencesTheWriter() throws IOException {
        Location log = root.resolve("log");
        SyncedOutput fenced = hdfs.create(log);
        fenced.write("synced".getBytes(UTF_8));
        fenced.sync();
        assertThat(hdfs.status(log).orElseThrow().length()).isEqualTo(6);

        hdfs.settle(log);

        assertThatThrownBy(() -> {
                    try (fenced) {
                        fenced.write(" too late".getBytes(UTF_8));
                        fenced.sync();
                    }
                })
                .isInstanceOf(IOException.class);
        assertThat(hdfs.readAll(log)).asString(UTF_8).isEqualTo("synced");
    }

    @Test
    void aLogInAnErasureCodedDirectoryIsReplicatedSoThatItsSyncsCount() throws IOException {
        Location log = root.resolve("log");
        try (DistributedFileSystem admin = applicationsOwn()) {
            admin.setErasureCodingPolicy(hadoopPath(root), "RS-6-3-1024k");

            try (SyncedOutput out = hdfs.createDurable(log)) {
                out.write("synced".getBytes(UTF_8));
                out.sync();

                assertThat(hdfs.readAll(log)).asString(UTF_8).isEqualTo("synced");
                assertThat(admin.getFileStatus(hadoopPath(log)).isErasureCoded())
                        .isFalse();
            }
        }
    }

    @Test
    void aFileSystemThatCannotSyncTakesASaveAndRefusesACheckpoint() throws IOException {
        try (Tidemill mill = Tidemill.local(1);
                StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1))) {
            mill.parallelize(List.of("ebb"), 1).saveAsTextFile(Testbed.withoutSync(path("saved")));
            hdfs.createDirectories(root.resolve("checkpoint/log"));
            ssc.checkpoint(Testbed.withoutSync(path("checkpoint")));
            ssc.stream(InProcessSource.ofStrings()).print();

            assertThatThrownBy(ssc::start).hasMessageContainingAll("hsync", "Use HDFS or a disk");
            assertThat(mill.textFile(path("saved")).collect()).containsExactly("ebb");
            assertThat(hdfs.list(root.resolve("checkpoint/log"))).isEmpty();
        }
    }

    @Test
    void anApplicationThatClosesHadoopsClientsLeavesOursOpen() throws IOException {
        Location log = root.resolve("log");
        try (SyncedOutput out = hdfs.createDurable(log)) {
            applicationsOwn().close();
            FileSystem.closeAll();

            out.write("synced".getBytes(UTF_8));
            out.sync();
        }
        assertThat(Storage.of(log).readAll(log)).asString(UTF_8).isEqualTo("synced");
    }

    @Test
    void aDirectoryIsMadePrivateOrTakesItsModelsModeAndGroup() throws IOException {
        try (DistributedFileSystem admin = applicationsOwn()) {
            admin.setPermission(hadoopPath(root), new FsPermission("750"));
            admin.setOwner(hadoopPath(root), null, "harbour");
            Location copy = root.parent().resolve("copy");
            Location closed = root.parent().resolve("closed");

            hdfs.createDirectoryLike(copy, root);
            hdfs.createPrivateDirectory(closed);

            assertThat(admin.getFileStatus(hadoopPath(copy)).getPermission()).hasToString("rwxr-x---");
            assertThat(admin.getFileStatus(hadoopPath(copy)).getGroup()).isEqualTo("harbour");
            assertThat(admin.getFileStatus(hadoopPath(closed)).getPermission()).hasToString("rwx------");
            assertThat(hdfs.isOpenToOthers(root.parent())).isTrue();
        }
    }

    private DistributedFileSystem applicationsOwn() throws IOException {
        return (DistributedFileSystem) hadoopPath(root).getFileSystem(new Configuration());
    }

    private static Path hadoopPath(Location location) {
        return new Path(location.toString());
    }

    @Test
    void eachBackendReadsTheTextThatTheOtherSaved() {
        List<String> lines =
                IntStream.range(0, 1000).mapToObj(n -> "línea " + n).toList();
        try (Tidemill embedded = Tidemill.local(2);
                Tidemill cluster = Testbed.mill()) {
            embedded.parallelize(lines, 3).saveAsTextFile(path("plain"));
            cluster.textFile(path("plain/part-*"), 7).saveAsTextFile(path("packed"), Compression.GZIP);

            assertThat(embedded.textFile(path("packed")).collect()).isEqualTo(lines);
            assertThatThrownBy(() -> cluster.parallelize(lines).saveAsTextFile(path("plain")))
                    .hasMessageContaining("exists");
        }
    }

    @Test
    void executorsWriteAndReadPartitionedParquet() {
        try (Tidemill cluster = Testbed.mill()) {
            SqlContext sql = new SqlContext(cluster);
            for (String mode : List.of("error", "append")) {
                sql.range(100)
                        .selectExpr("id", "array(id / 2) AS halves", "concat('a/', id % 3) AS key")
                        .write()
                        .mode(mode)
                        .partitionBy("key")
                        .parquet(path("lake"));
            }

            assertThat(sql.read()
                            .parquet(path("lake"))
                            .where("key = 'a/1' AND id < 5")
                            .selectExpr("sum(halves[0])")
                            .collectAsList())
                    .containsExactly(Row.of(5.0));

            sql.range(20_000).selectExpr("id", "id % 7 AS kind").write().parquet(path("facts"));
            sql.read().parquet(path("facts")).createOrReplaceTempView("facts");
            sql.sql("SELECT 6L AS kind UNION ALL SELECT 7L").createOrReplaceTempView("kinds");
            assertThat(sql.sql("SELECT count(DISTINCT id), count(*) FROM kinds JOIN facts USING (kind)")
                            .collectAsList())
                    .containsExactly(Row.of(2857L, 2857L));
        }
    }

    private static final class Product implements Aggregator<Long, long[], Long> {
        @Override
        public long[] zero() {
            return new long[] {1};
        }

        @Override
        public long[] reduce(long[] product, Long factor) {
            product[0] *= factor;
            return product;
        }

        @Override
        public long[] merge(long[] first, long[] second) {
            return reduce(first, second[0]);
        }

        @Override
        public Long finish(long[] product) {
            return product[0];
        }
    }

    @Test
    void executorsGiveTheEmbeddedAnswersToJoinsAggregatesLambdasAndSubqueries() {
        try (Tidemill embedded = Tidemill.local(2);
                Tidemill cluster = Testbed.mill()) {
            new SqlContext(embedded)
                    .range(20_000)
                    .selectExpr(
                            "id",
                            "nullif(id % 7, 3) AS kind",
                            "CAST(id / 8 AS decimal(9,3)) AS price",
                            "date_add(DATE '2020-01-01', int(id % 5)) AS day",
                            "binary(string(id % 3)) AS tag")
                    .write()
                    .parquet(path("sales"));
            assertThat(answers(cluster)).isEqualTo(answers(embedded)).noneMatch(List::isEmpty);
        }
    }

    private List<List<Row>> answers(Tidemill mill) {
        SqlContext sql = new SqlContext(mill);
        sql.udf().register("product", Functions.udaf(new Product(), Long.class, DataTypes.LongType));
        sql.read().parquet(path("sales")).createOrReplaceTempView("sales");
        sql.range(2, 9).createOrReplaceTempView("kinds");
        return Stream.of("""
                        SELECT day, count(DISTINCT tag), sum(price), percentile(price, 0.5), approx_count_distinct(kind),
                               product(k.id) FILTER (WHERE s.id < 30), max(day - DATE '2019-12-01') > INTERVAL 32 DAY
                        FROM kinds k LEFT JOIN sales s ON kind = k.id AND price > 1 GROUP BY ROLLUP (day) ORDER BY 1, 2""", """
                        SELECT id, aggregate(transform(sequence(1L, id), n -> n * id), 0L, (a, n) -> a + n),
                               (SELECT count(*) FROM sales WHERE kind = k.id), id NOT IN (SELECT kind FROM sales)
                        FROM kinds k ORDER BY id""", """
                        WITH drawn AS (SELECT tag, day, id, rand() AS r FROM sales WHERE id < 90)
                        SELECT count(*), count_if(a.r = b.r) FROM drawn a FULL JOIN drawn b USING (tag, day)""")
                .map(query -> sql.sql(query).collectAsList())
                .toList();
    }

    @Test
    void aStatefulJobGoesToTheClusterAndBack() throws IOException {
        hdfs.createDirectories(root.resolve("in"));

        count("local[3]", "ebb flow ebb");
        count(Testbed.master(), "ebb neap flow");
        count("local[1]", "ebb flow neap");

        try (Tidemill mill = Tidemill.local(1)) {
            assertThat(mill.textFile(path("out")).collect())
                    .containsExactlyInAnyOrder(
                            "(ebb,2)",
                            "(flow,1)",
                            "(ebb,3)",
                            "(neap,1)",
                            "(flow,2)",
                            "(ebb,4)",
                            "(flow,3)",
                            "(neap,2)");
            assertThat(mill.textFile(path("lake/*")).count()).isEqualTo(9);
            assertThat(hdfs.list(root.resolve("lake/k=e%3Aé")))
                    .as("a file for each run")
                    .hasSize(3);
            try (SavedCheckpoint saved = SavedCheckpoint.open(path("checkpoint"))) {
                assertThat(saved.<String, Long>state(mill, "counts").collectAsMap())
                        .isEqualTo(Map.of("ebb", 4L, "flow", 3L, "neap", 2L));
            }
        }
    }

    /** Adds a file and runs a batch. */
    private void count(String master, String words) throws IOException {
        hdfs.rename(write(root.resolve(words), words + "\n"), root.resolve("in").resolve(words));
        try (Tidemill mill = Tidemill.create(Map.of("tidemill.master", master));
                StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1))) {
            ssc.checkpoint(path("checkpoint"));
            DStream<String> all = ssc.stream(FileSource.lines(path("in")))
                    .flatMap(line -> List.of(line.split(" ")).iterator());
            all.repartition(2)
                    .writeTo(
                            FileSink.of(path("lake"), Format.string()).partitionBy("k", word -> word.charAt(0) + ":é"));
            all.mapToPair(word -> new Pair<>(word, 1L))
                    .runningReduceByKey("counts", Long::sum)
                    .map(Pair::toString)
                    .writeTo(FileSink.lines(path("out")));
            ssc.start();
            ssc.step();
        }
    }
}
