package io.tidemill.connectors.jdbc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.tidemill.connectors.Job;
import io.tidemill.connectors.inprocess.InProcessSource;
import io.tidemill.streaming.BadRecordPolicy;
import io.tidemill.streaming.DStream;
import io.tidemill.streaming.connector.SinkContext;
import io.tidemill.streaming.connector.SinkTransaction;
import io.tidemill.streaming.connector.SinkWriter;
import io.tidemill.streaming.connector.UnavailableException;
import io.tidemill.streaming.status.Verdict;
import io.tidemill.testkit.Await;
import io.tidemill.testkit.PostgresFixture;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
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
    void aRoundTripThatHangsEndsAtTheTimeoutOrAnInterrupt() throws Exception {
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
        }
        assertThat(notes()).isEmpty();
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
