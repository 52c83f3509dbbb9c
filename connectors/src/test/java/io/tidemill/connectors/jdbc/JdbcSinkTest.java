package io.tidemill.connectors.jdbc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.tidemill.connectors.Job;
import io.tidemill.connectors.file.FileSink;
import io.tidemill.connectors.file.FileSource;
import io.tidemill.connectors.inprocess.InProcessSource;
import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.BadRecordPolicy;
import io.tidemill.streaming.DStream;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.streaming.connector.BadRecord;
import io.tidemill.streaming.connector.SinkContext;
import io.tidemill.streaming.connector.SinkTransaction;
import io.tidemill.streaming.connector.SinkWriter;
import io.tidemill.streaming.connector.StaleEpochException;
import io.tidemill.streaming.connector.UnavailableException;
import io.tidemill.streaming.status.Verdict;
import io.tidemill.testkit.Await;
import io.tidemill.testkit.PostgresFixture;
import io.tidemill.testkit.TestMaster;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.sql.Connection;
import java.sql.Driver;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class JdbcSinkTest {
    private static final SinkContext CONTEXT = new SinkContext("stream-1", "it's 潮".repeat(40), 0);
    private static PostgresFixture postgres;

    @BeforeAll
    static void startDatabase() throws Exception {
        postgres = PostgresFixture.start();
    }

    @AfterAll
    static void stopDatabase() {
        postgres.close();
    }

    @BeforeEach
    void createTable() throws SQLException {
        postgres.sql(
                "DROP TABLE IF EXISTS notes, tidemill_batches; CREATE TABLE notes (note TEXT CHECK (note <> 'bad'))");
    }

    @Nested
    class OnPostgres extends DatabaseCases {
        @Override
        String url() {
            return postgres.url() + "?reWriteBatchedInserts=true&user=" + PostgresFixture.USER + "&password="
                    + postgres.password();
        }

        @Override
        List<String> types() {
            return List.of("TIMESTAMPTZ", "TIMESTAMP", "UUID", "JSONB", "BIGSERIAL PRIMARY KEY");
        }

        @Test
        void schemasEnumsArraysAndIndexesThatIncludeColumnsWork() throws Exception {
            record Tagged(int id, Size size, List<String> tags, List<Long> counts) {}
            sql(
                    "CREATE SCHEMA \"my.Shop\"; CREATE TYPE size AS ENUM ('SMALL', 'LARGE')",
                    "CREATE TABLE \"my.Shop\".t (id INT, size size, tags TEXT[], counts INT[], UNIQUE (id) INCLUDE (size))",
                    "CREATE TABLE t (other INT NOT NULL)");
            Tagged row = new Tagged(1, Size.SMALL, Arrays.asList("a,\"b", null), List.of(2L));
            write(JdbcSink.upsert(url(), "\"my.Shop\".T", Tagged.class).key("id"), List.of(row));
            assertThat(sql("SELECT size, tags[1], counts FROM \"my.Shop\".t")).containsExactly("SMALL|a,\"b|{2}");
            assertThat(read(JdbcQuery.of(url(), "SELECT * FROM \"my.Shop\".t", Tagged.class)))
                    .containsExactly(row);
        }
    }

    @Test
    void rowsAndTheBatchIdCommitTogetherAndTextStaysText() throws Exception {
        String sqlLike = "'); DROP TABLE notes; --";
        try (SinkWriter<String> writer = sink().open(CONTEXT)) {
            assertThat(writer.lastCommittedBatch()).isEmpty();
            write(writer, 0, sqlLike).commit();
            write(writer, 1, "aborted").abort();
            write(writer, 1, "kept").commit();
            write(writer, 2, numbers(1500));
        }
        assertThat(notes()).containsExactlyInAnyOrder(sqlLike, "kept");
        try (SinkWriter<String> writer = sink().open(CONTEXT);
                SinkWriter<String> otherStream = sink().open(new SinkContext("stream-2", CONTEXT.sinkName(), 0))) {
            assertThat(writer.lastCommittedBatch()).hasValue(1);
            assertThat(otherStream.lastCommittedBatch()).isEmpty();
        }
    }

    @Test
    void aStreamWritesEachRowOnceThroughItsOwnCrashAndTheDatabases(@TempDir Path checkpoint) throws Exception {
        InProcessSource<String> source = InProcessSource.ofStrings();
        Consumer<DStream<String>> output = stream -> stream.repartition(3).writeTo(sink());
        try (Job job = new Job(checkpoint, source, BadRecordPolicy.fail(), output).start()) {
            source.publish("before");
            job.crash();
        }
        try (Job job = new Job(checkpoint, source, BadRecordPolicy.fail(), output).start()) {
            assertThat(job.take()).containsExactly("before");
            for (String number : numbers(5000)) {
                source.publish(number);
            }
            postgres.crash();
            CompletableFuture<List<String>> batches = CompletableFuture.supplyAsync(() -> job.steps(3));
            try {
                Await.until("the stream to wait", () -> job.context().status().verdict() == Verdict.WAITING);
                assertThat(job.context().status().detail())
                        .contains(postgres.url())
                        .doesNotContain(postgres.password());
                Await.until(
                        "the lag to hold all that waits",
                        () -> job.context()
                                        .status()
                                        .sources()
                                        .get(0)
                                        .lag()
                                        .orElseThrow()
                                        .amount()
                                == 5000);
            } finally {
                postgres.resume();
            }
            assertThat(batches.get()).hasSize(5000);
        }
        assertThat(notes()).hasSize(5001).doesNotHaveDuplicates();
    }

    @Test
    void aWriterThatWasTakenOverCommitsNothing() throws Exception {
        try (SinkWriter<String> paused = sink().open(CONTEXT)) {
            SinkTransaction<String> stale = write(paused, 0, numbers(1500));
            try (SinkWriter<String> successor = sink().open(CONTEXT)) {
                assertThatThrownBy(stale::commit)
                        .isInstanceOf(SQLException.class)
                        .hasMessageContaining("taken over");
                write(successor, 0, "new").commit();
            }
        }
        assertThat(notes()).containsExactly("new");
    }

    @Test
    void aRefusedRowFailsTheBatchWithTheDatabasesReason() throws Exception {
        try (SinkWriter<String> writer = sink().open(CONTEXT)) {
            assertThatThrownBy(write(writer, 3, "good", "bad")::commit)
                    .isInstanceOf(SQLException.class)
                    .hasMessageContainingAll("batch 3", "check constraint");
        }
        assertThat(notes()).isEmpty();
    }

    @Test
    void aWrongPasswordIsAPlainFailureThatDoesNotShowIt() {
        JdbcSink<String> wrong = sinkAt(postgres.url() + "?user=" + PostgresFixture.USER + "&password=hunter2");
        Throwable failure = catchThrowable(() -> wrong.open(CONTEXT));
        StringWriter trace = new StringWriter();
        failure.printStackTrace(new PrintWriter(trace));
        assertThat(failure).isInstanceOf(SQLException.class).hasMessageContainingAll(postgres.url(), "authentication");
        assertThat(trace + " " + wrong).doesNotContain("hunter2");
    }

    @Test
    void aRoundTripThatHangsEndsAtTheTimeoutOrAnInterruptAndLeavesNoConnectionWaiting() throws Exception {
        try (SinkWriter<String> impatient = openWithin(Duration.ofSeconds(2));
                SinkWriter<String> patient = sink().open(new SinkContext("stream-1", "other", 0));
                Connection blocker = postgres.connect();
                Statement lock = blocker.createStatement()) {
            blocker.setAutoCommit(false);
            lock.execute("LOCK TABLE notes");
            SinkTransaction<String> blocked = write(patient, 0, "a");
            CompletableFuture<Throwable> outcome = new CompletableFuture<>();
            Thread committer = new Thread(() -> outcome.complete(catchThrowable(blocked::commit)));
            committer.start();
            Await.until(
                    "the commit to wait",
                    () -> !postgres.sql("SELECT 1 FROM pg_locks WHERE NOT granted")
                            .isEmpty());
            committer.interrupt();
            assertThat(outcome.get()).isInstanceOf(InterruptedException.class);
            assertThatThrownBy(() -> write(impatient, 0, "b").commit())
                    .isInstanceOf(UnavailableException.class)
                    .hasMessageContaining("JdbcSink.timeout");
            Await.until(
                    "no connection is left waiting",
                    () -> postgres.sql("SELECT 1 FROM pg_locks WHERE NOT granted")
                            .isEmpty());
        }
        assertThat(notes()).isEmpty();
    }

    @Test
    void aStatementThatTheServerCancelsIsAnOutageThatQuotesNoRow() throws Exception {
        try (SinkWriter<String> writer = JdbcSink.<String>of(
                        postgres.url(),
                        "INSERT INTO notes SELECT ? FROM pg_cancel_backend(pg_backend_pid()), pg_sleep(30)",
                        (statement, note) -> statement.setString(1, note))
                .credentials(PostgresFixture.USER, postgres.password())
                .open(CONTEXT)) {
            assertThatThrownBy(write(writer, 1, "private")::commit)
                    .isInstanceOf(UnavailableException.class)
                    .hasMessageContaining("canceling statement")
                    .hasMessageNotContaining("private");
        }
    }

    @Test
    void theNewestLineOfTheNewestFileWinsAnUpsert(@TempDir Path directory) throws Exception {
        postgres.sql("DROP TABLE IF EXISTS prices; CREATE TABLE prices (item INT PRIMARY KEY, cents INT)");
        Path in = Files.createDirectory(directory.resolve("in"));
        Path list = Files.write(
                in.resolve("list"),
                IntStream.range(0, 2500).mapToObj(item -> item + ",100").toList());
        Files.setLastModifiedTime(list, FileTime.fromMillis(1000));
        Files.write(in.resolve("corrections"), List.of("2499,90", "2499,85"));
        JdbcSink<String> prices = JdbcSink.<String>of(
                        postgres.url(),
                        "INSERT INTO prices VALUES (?, ?) ON CONFLICT (item) DO UPDATE SET cents = excluded.cents",
                        (statement, line) -> {
                            statement.setInt(1, Integer.parseInt(line.split(",", 2)[0]));
                            statement.setInt(2, Integer.parseInt(line.split(",", 2)[1]));
                        })
                .credentials(PostgresFixture.USER, postgres.password());

        catchUp(directory, BadRecordPolicy.fail(), prices);

        assertThat(postgres.sql("SELECT cents FROM prices WHERE item = 2499")).containsExactly("85");
    }

    @Test
    void rowsThatTheDatabaseOrTheBinderRefusesAreNamedAndThenGoToTheDeadLetters(@TempDir Path directory)
            throws Exception {
        List<String> lines = new ArrayList<>(List.of(numbers(1200)));
        lines.addAll(1100, List.of("bad", "unbindable", "bad"));
        Files.write(Files.createDirectory(directory.resolve("in")).resolve("notes"), lines);
        JdbcSink<String> sink = JdbcSink.<String>of(
                        postgres.url(),
                        "INSERT INTO notes VALUES (?)",
                        (statement, note) -> statement.setString(
                                1, note.equals("bad") ? note : Integer.toString(Integer.parseInt(note))))
                .credentials(PostgresFixture.USER, postgres.password());
        Path dead = directory.resolve("dead");

        assertThatThrownBy(() -> catchUp(directory, BadRecordPolicy.fail(), sink()))
                .hasMessageContainingAll("refused the record at", "in/notes", " 1101 ", "check constraint")
                .hasMessageNotContaining("(bad)");
        assertThat(notes()).isEmpty();
        catchUp(directory, BadRecordPolicy.deadLetter(FileSink.lines(dead), BadRecord::text), sink);

        assertThat(notes()).containsExactlyInAnyOrder(numbers(1200));
        try (Tidemill mill = Tidemill.local(1)) {
            assertThat(mill.textFile(dead.toString()).collect()).containsExactly("bad", "unbindable", "bad");
        }
    }

    @Test
    void aDatabaseThatForgetsACommitWithoutDroppingTheConnectionFailsTheStream(@TempDir Path checkpoint)
            throws Exception {
        InProcessSource<String> source = InProcessSource.ofStrings();
        try (Job job = new Job(checkpoint, source, BadRecordPolicy.fail(), stream -> stream.writeTo(sink())).start()) {
            source.publish("forgotten");
            job.step();
            postgres.sql("DELETE FROM notes; UPDATE tidemill_batches SET batch_id = NULL");
            source.publish("next");

            assertThatThrownBy(job::step).hasMessageContainingAll("'table notes' has lost output", "batch 1");
        }
    }

    @Test
    void aDatabaseThatCountsNoRowsStillFencesAndRemembers() throws Exception {
        Driver driver = new UncountingDriver();
        DriverManager.registerDriver(driver);
        JdbcSink<String> sink =
                sinkAt(UncountingDriver.PREFIX + postgres.url()).credentials(PostgresFixture.USER, postgres.password());
        try (SinkWriter<String> paused = sink.open(CONTEXT);
                SinkWriter<String> successor = sink.open(CONTEXT)) {
            assertThatThrownBy(write(paused, 1, "stale")::commit).hasMessageContaining("taken over");
            write(successor, 1, "one").commit();
            assertThat(sink.peek(CONTEXT)).hasValue(1);
            write(successor, 2, "two").commit();
        } finally {
            DriverManager.deregisterDriver(driver);
        }
        assertThat(notes()).containsExactly("one", "two");
    }

    @Test
    void anOldOwnerThatWakesInItsTakeoverOrAfterItLeavesItsSuccessorWriting() throws Exception {
        UncountingDriver driver = new UncountingDriver();
        DriverManager.registerDriver(driver);
        JdbcSink<String> pausing =
                sinkAt(UncountingDriver.PREFIX + postgres.url()).credentials(PostgresFixture.USER, postgres.password());
        List<SinkWriter<String>> writers = new CopyOnWriteArrayList<>();
        try {
            writers.add(sink().open(inEpoch(2)));
            driver.beforeNextUpdate(() -> writers.add(sink().open(inEpoch(3))));
            assertThatThrownBy(() -> pausing.open(inEpoch(2))).hasMessageContainingAll("taken over", "epoch 3");
            assertThatThrownBy(() -> sink().open(inEpoch(2)))
                    .isInstanceOf(StaleEpochException.class)
                    .hasMessageContaining("taken over");
            write(writers.get(1), 1, "third").commit();

            driver.beforeNextUpdate(() -> writers.add(sink().open(inEpoch(3))));
            try (SinkWriter<String> overtaken = pausing.open(inEpoch(4))) {
                write(overtaken, 2, "fourth").commit();
            }
        } finally {
            writers.forEach(SinkWriter::close);
            DriverManager.deregisterDriver(driver);
        }
        assertThat(notes()).containsExactly("third", "fourth");
    }

    @Test
    void aUserWhoMayNotAlterTablesGoesOnFromARowWithoutAnEpoch() throws Exception {
        postgres.sql("""
                CREATE TABLE tidemill_batches (stream_id VARCHAR(64) NOT NULL, sink_name VARCHAR(200) NOT NULL,
                    part INTEGER NOT NULL, writer VARCHAR(36) NOT NULL, batch_id NUMERIC(19),
                    PRIMARY KEY (stream_id, sink_name, part));
                INSERT INTO tidemill_batches VALUES ('stream-1', 'notes', 0, '99999999-9999-4999-9999-999999999999', 6);
                CREATE USER clerk PASSWORD 'clerk';
                GRANT SELECT, INSERT, UPDATE ON tidemill_batches, notes TO clerk""");
        try (SinkWriter<String> writer = sink().credentials("clerk", "clerk").open(inEpoch(2))) {
            assertThat(writer.lastCommittedBatch()).hasValue(6);
            write(writer, 7, "seven").commit();
        }
        assertThat(notes()).containsExactly("seven");
    }

    private static SinkContext inEpoch(long epoch) {
        return new SinkContext("stream-1", "notes", 0, epoch);
    }

    @Test
    void aPeekCreatesNoTable() throws Exception {
        assertThat(sink().peek(CONTEXT)).isEmpty();
        assertThat(postgres.sql("SELECT 1 FROM pg_tables WHERE tablename = 'tidemill_batches'"))
                .isEmpty();
    }

    private static void catchUp(Path directory, BadRecordPolicy policy, JdbcSink<String> sink) {
        try (Tidemill mill = Tidemill.create(Map.of("tidemill.master", TestMaster.orLocal(2)));
                StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1))) {
            ssc.checkpoint(directory.resolve("checkpoint"));
            ssc.onBadRecord(policy);
            ssc.stream(FileSource.lines(directory.resolve("in"))).writeTo(sink);
            ssc.runUntilCaughtUp();
        }
    }

    /** The timeout covers connecting too, which a busy machine may need a second try for. */
    private static SinkWriter<String> openWithin(Duration timeout) throws Exception {
        for (int triesLeft = 20; ; triesLeft--) {
            try {
                return sink().timeout(timeout).open(CONTEXT);
            } catch (UnavailableException slow) {
                if (triesLeft == 0) {
                    throw slow;
                }
            }
        }
    }

    private static JdbcSink<String> sink() {
        return sinkAt(postgres.url()).credentials(PostgresFixture.USER, postgres.password());
    }

    private static JdbcSink<String> sinkAt(String url) {
        return JdbcSink.of(url, "INSERT INTO notes VALUES (?)", (statement, note) -> statement.setString(1, note));
    }

    private static SinkTransaction<String> write(SinkWriter<String> writer, long batch, String... notes)
            throws Exception {
        SinkTransaction<String> transaction = writer.begin(batch);
        transaction.write(0, List.of(notes).iterator());
        return transaction;
    }

    private static String[] numbers(int count) {
        return IntStream.range(0, count).mapToObj(Integer::toString).toArray(String[]::new);
    }

    private static List<String> notes() throws SQLException {
        return postgres.sql("SELECT note FROM notes");
    }
}
