package io.tidemill.console;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.PairRDD;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.TaskContext;
import io.tidemill.testkit.Await;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class JobApiTest extends Watched {
    private static final Semaphore REDUCER = new Semaphore(0);

    private RDD<Integer> numbers(int count, int partitions) {
        return mill.parallelize(IntStream.range(0, count).boxed().toList(), partitions);
    }

    private JsonNode newestJob() throws IOException {
        return client.json("/api/jobs/" + client.json("/api/jobs").at("/jobs/0/id"));
    }

    @Test
    void stagesNameTheUsersOperatorsAndShowWhereTheRecordsWent() throws IOException {
        PairRDD<Integer, Iterable<Integer>> groups =
                numbers(100, 4).mapToPair(n -> new Pair<>(n < 97 ? 0 : 1, n)).groupByKey(2);
        groups.count();

        JsonNode stages = newestJob().get("stages");

        assertThat(stages.at("/0/operators").findValuesAsText("name"))
                .containsExactly("parallelize", "mapToPair", "groupByKey");
        assertThat(stages.findValuesAsText("line")).allMatch(line -> line.startsWith("JobApiTest.java:"));
        assertThat(stages.at("/1/inputs/0")).isEqualTo(stages.at("/0/id"));
        assertThat(stages.at("/0/shuffleRecordsWritten").asInt()).isEqualTo(100);
        assertThat(stages.at("/1/taskTimes").findValuesAsText("shuffleRecordsRead"))
                .containsExactly("97", "3");

        groups.count();
        assertThat(newestJob().get("stages").findValuesAsText("status")).containsExactly("REUSED", "SUCCEEDED");
    }

    @Test
    void spillsAndCachesHaveSizes() throws IOException {
        // First, while there is sure to be room for it.
        RDD<Integer> cached = numbers(100, 2).setName("few").cache();
        cached.count();
        JsonNode caches = client.json("/api/jobs").get("caches");
        numbers(100_000, 2)
                .mapToPair(n -> new Pair<>(n, "value " + n))
                .groupByKey()
                .count();

        JsonNode jobs = client.json("/api/jobs");

        assertThat(jobs.at("/jobs/0/spilledBytes").asLong())
                .isPositive()
                .isEqualTo(jobs.at("/totals/spilledBytes").asLong());
        assertThat(jobs.at("/jobs/0/shuffleBytes").asLong()).isPositive();
        assertThat(caches.at("/0/name").asText()).isEqualTo("few");
        assertThat(caches.at("/0/memoryBytes").asLong()).isPositive();
        assertThat(cached.count()).isEqualTo(100);
    }

    @Test
    void theHistoryIsBoundedButKeepsFailuresAndWhatWasJustListed() throws IOException {
        assertThatThrownBy(() ->
                        numbers(1, 1).map(n -> 1 / n).sortBy(n -> n, true, 1).count())
                .hasRootCauseInstanceOf(ArithmeticException.class);
        JsonNode failed = newestJob();
        numbers(1000, 1000).count();
        JsonNode wide = newestJob();
        for (int job = 0; job < 300; job++) {
            numbers(1, 1).count();
        }

        assertThat(failed.at("/failure/trace/0").asText()).contains("ArithmeticException");
        assertThat(failed.at("/failure/trace"))
                .as("the cause and the user's frame")
                .hasSize(2);
        assertThat(failed.at("/summary/failedAttempts").asInt()).isEqualTo(2);
        assertThat(wide.at("/stages/0/tasksDone").asInt()).isEqualTo(1000);
        assertThat(wide.at("/stages/0/taskTimes")).hasSize(128);
        assertThat(client.json("/api/jobs/" + wide.at("/summary/id"))).isEqualTo(wide);
        assertThat(client.json("/api/jobs").get("jobs"))
                .hasSizeBetween(101, 121)
                .contains(failed.get("summary"));
    }

    @Test
    void totalsCountARunningJobAndKeepItsShareWhenItEnds() throws IOException {
        CompletableFuture<Void> job = CompletableFuture.runAsync(
                () -> numbers(100, 2).groupBy(n -> n % 3, 1).foreachPartition(groups -> REDUCER.acquire()));
        Await.until("the second stage", REDUCER::hasQueuedThreads);
        JsonNode during = client.json("/api/jobs");
        JsonNode stages = newestJob().get("stages");
        REDUCER.release();
        job.join();
        JsonNode after = client.json("/api/jobs").get("totals");

        assertThat(stages.findValuesAsText("status")).containsExactly("SUCCEEDED", "RUNNING");
        assertThat(during.at("/jobs/0/tasksDone").asInt()).isEqualTo(2);
        assertThat(during.at("/totals/running").asInt()).isEqualTo(1);
        assertThat(during.at("/totals/shuffleBytes").asLong())
                .isPositive()
                .isEqualTo(after.get("shuffleBytes").asLong());
        assertThat(after.get("running").asInt()).isZero();
        assertThat(after.get("succeeded").asInt()).isEqualTo(1);
    }

    @Test
    void anExceptionThatCannotPrintItselfStillCountsAsAFailedAttempt() throws IOException {
        long count = numbers(3, 1)
                .map(n -> {
                    if (TaskContext.get().attemptNumber() == 0) {
                        throw new Unprintable();
                    }
                    return n;
                })
                .count();

        assertThat(count).isEqualTo(3);
        assertThat(newestJob().at("/stages/0/lastFailure/message").asText()).endsWith("Unprintable");
    }

    private static final class Unprintable extends RuntimeException {
        @Override
        public StackTraceElement[] getStackTrace() {
            throw new UnsupportedOperationException();
        }
    }

    @Test
    void aLongLineageIsCutShort() throws IOException {
        RDD<Integer> chain = numbers(1, 1);
        for (int step = 0; step < 150; step++) {
            chain = chain.repartition(1);
        }
        for (int step = 0; step < 100; step++) {
            chain = chain.map(n -> n + 1);
        }
        chain.count();

        JsonNode job = newestJob();

        assertThat(job.get("stages")).hasSize(100);
        assertThat(job.get("omittedStages").asInt()).isEqualTo(51);
        assertThat(job.at("/stages/99/omittedOperators").asInt()).isGreaterThan(70);
        assertThat(job.at("/summary/tasksDone").asInt())
                .as("omitted stages count")
                .isEqualTo(151);
    }
}
