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
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.apache.spark.SparkContext;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerTaskStart;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * A stateful job into PostgreSQL. A stalled state task is overtaken by a speculative attempt and then carries on. A sink
 * task stalls until it has a copy, and another fails once.
 */
class SpeculationTest {
    private static final int KEYS = 40;
    private static final int BATCHES = 3;
    private static final Duration PATIENCE = Duration.ofMinutes(4);

    @Test
    void anOvertakenStateTaskChangesNothingAndACopyOfASinkTaskWaits(@TempDir Path directory) throws Exception {
        try (PostgresFixture postgres = PostgresFixture.start();
                LocalCluster cluster = Testbed.clusterOfTwoHosts()) {
            postgres.sql("CREATE TABLE counts (word TEXT, seen BIGINT)");
            List<String> options = Testbed.driverOptions(
                    "-Dtidemill.master=" + cluster.master(),
                    "-Dtidemill.state.cacheMemory=0",
                    "-Dtidemill.checkpoint.snapshotBytes=1",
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
            File copied = new File(args[0], "copied in the sink");
            File failed = new File(args[0], "failed in the sink");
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
                                            disturbSink(count.second(), copied, failed);
                                            statement.setString(1, count.first());
                                            statement.setLong(2, count.second());
                                        })
                                .credentials(PostgresFixture.USER, args[2]));
                SparkContext.getOrCreate().addSparkListener(new SparkListener() {
                    @Override
                    public void onTaskStart(SparkListenerTaskStart event) {
                        if (event.taskInfo().speculative()
                                && event.taskInfo().partitionId() == 0
                                && new File(copied + ", stalled").exists()) {
                            copied.mkdir();
                        }
                    }
                });
                ssc.runUntilCaughtUp();
                Await.until("all were disturbed", () -> inState.exists() && copied.exists() && failed.exists());
            }
        }

        private static void disturbSink(long batch, File copied, File failed) throws SQLException {
            TaskContext task = TaskContext.get();
            if (task.attemptNumber() > 0) {
                throw new AssertionError("A copy has reached the database.");
            }
            if (task.partitionId() == 0 && batch == 1 && new File(copied + ", stalled").mkdir()) {
                Await.until("a copy has started", PATIENCE, copied::exists);
            } else if (batch == 1) {
                Await.until("the first part stalls", PATIENCE, new File(copied + ", stalled")::exists);
            } else if (batch == 3 && failed.mkdir()) {
                throw new SQLException("once");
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
