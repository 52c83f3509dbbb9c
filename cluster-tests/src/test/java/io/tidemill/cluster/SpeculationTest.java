package io.tidemill.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.broker.LocalCluster;
import io.tidemill.connectors.jdbc.JdbcSink;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.TaskContext;
import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.testkit.Await;
import io.tidemill.testkit.ChildJvm;
import io.tidemill.testkit.PostgresFixture;
import java.io.File;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A stateful job into PostgreSQL, in which stalled attempts are overtaken by speculative ones and then carry on. */
class SpeculationTest {
    private static final int KEYS = 40;
    private static final int BATCHES = 3;
    private static final Duration PATIENCE = Duration.ofMinutes(4);

    @Test
    void anOvertakenAttemptChangesNeitherTheStateNorTheDatabase(@TempDir Path directory) throws Exception {
        try (PostgresFixture postgres = PostgresFixture.start();
                LocalCluster cluster = Testbed.clusterOfTwoHosts()) {
            postgres.sql("CREATE TABLE counts (word TEXT, seen BIGINT)");
            List<String> options = Testbed.driverOptions(
                    "-Dtidemill.master=" + cluster.master(),
                    // Any slow part may get a second attempt, and the two fence each other.
                    "-Dtidemill.task.attempts=50",
                    "-Dspark.speculation=true",
                    "-Dspark.speculation.quantile=0.5",
                    "-Dspark.speculation.multiplier=1",
                    "-Dspark.speculation.efficiency.enabled=false",
                    "-Dspark.locality.wait=0");

            try (ChildJvm driver = ChildJvm.start(
                    directory, options, Counting.class, directory.toString(), postgres.url(), postgres.password())) {
                assertThat(driver.awaitExit(PATIENCE)).as(driver::output).isZero();
            }

            assertThat(postgres.sql("SELECT string_agg(seen::TEXT, ' ' ORDER BY seen) FROM counts GROUP BY word"))
                    .isEqualTo(Collections.nCopies(KEYS, "1 2 3"));
        }
    }

    static final class Counting {
        private Counting() {}

        public static void main(String[] args) {
            File inState = new File(args[0], "overtaken in the state");
            File inSink = new File(args[0], "overtaken in the sink");
            try (Tidemill mill = Tidemill.create()) {
                RDD<Integer> keys =
                        mill.parallelize(IntStream.range(0, KEYS).boxed().toList(), 2);
                StreamingContext ssc = new StreamingContext(mill, Duration.ofMillis(100));
                ssc.checkpoint(Path.of(args[0], "checkpoint"));
                ssc.queueStream(new ArrayDeque<>(Collections.nCopies(BATCHES, keys)))
                        .mapToPair(key -> new Pair<>("word " + key, 1L))
                        // A key comes once in a batch, so only the second batch's state task has anything to add.
                        .runningReduceByKey("counts", (total, more) -> {
                            stallOnce(inState);
                            return total + more;
                        })
                        .writeTo(JdbcSink.<Pair<String, Long>>of(
                                        args[1], "INSERT INTO counts VALUES (?, ?)", (statement, count) -> {
                                            stallOnce(inSink);
                                            statement.setString(1, count.first());
                                            statement.setLong(2, count.second());
                                        })
                                .credentials(PostgresFixture.USER, args[2]));
                ssc.runUntilCaughtUp();
                Await.until("both have been overtaken", () -> inState.exists() && inSink.exists());
            }
        }

        /** Holds the first partition until Spark kills it, which it does once another attempt has won, and ignores that. */
        private static void stallOnce(File marker) {
            TaskContext task = TaskContext.get();
            File stalled = new File(marker + ", stalled");
            if (task.partitionId() != 0) {
                // Spark speculates only once some task has finished, so the first attempt is sure to be the one that
                // stalls.
                Await.until("the first partition stalls", PATIENCE, stalled::exists);
            } else if (stalled.mkdir()) {
                // Not Await, which fails if the kill's interrupt comes between two of its looks.
                while (!task.isInterrupted()) {
                    LockSupport.parkNanos(10_000_000);
                }
                Thread.interrupted();
                marker.mkdir();
            }
        }
    }
}
