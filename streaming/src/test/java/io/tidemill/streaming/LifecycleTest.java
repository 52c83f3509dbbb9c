package io.tidemill.streaming;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.RDD;
import io.tidemill.rdd.TidemillException;
import io.tidemill.streaming.status.BatchReport;
import io.tidemill.streaming.status.StreamingListener;
import io.tidemill.streaming.status.Verdict;
import io.tidemill.testkit.Await;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.CyclicBarrier;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class LifecycleTest extends StreamFixture {
    @BeforeEach
    void writeJournal() throws IOException {
        append("a", "x");
    }

    @Test
    void theUsualMistakesAreNamed() {
        StreamingContext ssc = manual();
        DStream<String> words = ssc.stream(journal("a"));
        assertThatThrownBy(ssc::start).hasMessageContainingAll("no output", "foreachRDD");
        assertThatThrownBy(ssc::awaitTermination).hasMessageContaining("Call start() first");
        assertThatThrownBy(ssc::step).hasMessageContaining("Call start() first");
        assertThat(ssc.getState()).isEqualTo(StreamingContextState.INITIALIZED);

        record(words);
        ssc.start();
        assertThat(ssc.getState()).isEqualTo(StreamingContextState.ACTIVE);
        assertThatThrownBy(ssc::start).hasMessageContaining("already started");
        assertThatThrownBy(() -> words.map(String::length))
                .hasMessageContainingAll("map at LifecycleTest.java", "before start()");
        assertThatThrownBy(words::print).hasMessageContaining("before start()");
        assertThatThrownBy(() -> ssc.checkpoint("elsewhere")).hasMessageContaining("before start()");
        assertThatThrownBy(() -> ssc.step(Duration.ofMillis(1500))).hasMessageContaining("multiple of the interval");

        ssc.stop();
        assertThat(ssc.getState()).isEqualTo(StreamingContextState.STOPPED);
        assertThatThrownBy(ssc::step).hasMessageContaining("has stopped");
        assertThatThrownBy(ssc::start).hasMessageContaining("already stopped");
        assertThatThrownBy(scheduled(SECOND)::step).hasMessageContaining("StreamingContext.manual");
        for (Duration interval : List.of(Duration.ZERO, SECOND.negated(), Duration.ofNanos(1_500_000))) {
            assertThatThrownBy(() -> new StreamingContext(mill, interval)).hasMessageContaining("whole number");
        }
    }

    @Test
    void aStreamNeedsNoCheckpoint() throws InterruptedException {
        StreamingContext ssc = new StreamingContext(mill, QUICK);
        List<String> counts = counted(ssc.stream(journal("a")), "counts");
        ssc.start();
        Await.until("a count", () -> !counts.isEmpty());
        assertThat(ssc.awaitTerminationOrTimeout(0)).isFalse();
        ssc.stop();
        assertThat(ssc.awaitTerminationOrTimeout(0)).isTrue();
        assertThat(counts).containsExactly("(x,1)");
    }

    @Test
    void awaitTerminationThrowsWithTheUsersExceptionAsItsCause() {
        StreamingContext ssc = scheduled(QUICK);
        record(ssc.stream(journal("a")).map(Integer::valueOf));
        ssc.start();
        assertThatThrownBy(ssc::awaitTermination)
                .isInstanceOf(TidemillException.class)
                .hasMessageContainingAll("Batch 1", "map at LifecycleTest.java")
                .hasCauseExactlyInstanceOf(NumberFormatException.class);
        ssc.close();
        assertThat(ssc.status().verdict()).isEqualTo(Verdict.FAILED);
        assertThat(ssc.status().detail()).contains("Batch 1");
    }

    @Test
    void aStopDuringPlanningCommitsThatBatchAndThenCloses() throws InterruptedException {
        SpiedSource source = new SpiedSource(journal("a"));
        StreamingContext ssc = scheduled(QUICK);
        Thread stopper = new Thread(ssc::stop);
        source.beforePlan = () -> {
            stopper.start();
            Await.until("the stop to wait", () -> stopper.getState() == Thread.State.TIMED_WAITING);
        };
        List<String> seen = record(ssc.stream(source));
        ssc.start();
        ssc.awaitTermination();
        stopper.join();
        assertThat(seen).containsExactly("x");
        assertThat(source.calls).endsWith("read a [0, 1)", "committed {a=1}", "close", "release");

        StreamingContext next = manual();
        List<String> again = record(next.stream(journal("a")));
        stepOnce(next);
        assertThat(again).isEmpty();
        assertThat(next.status().recentBatches()).extracting(BatchReport::id).containsExactly(2L);
    }

    @Test
    void stopWorksFromAnOutputAListenerAndTwoThreadsAndLeavesNoThread() throws Exception {
        Set<Thread> before = Thread.getAllStackTraces().keySet();
        StreamingContext fromOutput = scheduled(QUICK);
        counted(fromOutput.stream(journal("a")), "counts");
        fromOutput.queueStream(new ArrayDeque<RDD<String>>()).foreachRDD(rdd -> fromOutput.stop());
        fromOutput.start();
        fromOutput.awaitTermination();
        assertThat(fromOutput.status().batches()).isEqualTo(1);

        StreamingContext fromListener = scheduled(QUICK);
        counted(fromListener.stream(journal("a")), "counts");
        fromListener.addStreamingListener(new StreamingListener() {
            @Override
            public void onBatchCompleted(BatchReport batch) {
                fromListener.close();
            }
        });
        fromListener.start();
        fromListener.awaitTermination();
        assertThat(fromListener.status().batches()).isEqualTo(1);

        StreamingContext fromBoth = scheduled(QUICK);
        counted(fromBoth.stream(journal("a")), "counts");
        fromBoth.start();
        CyclicBarrier together = new CyclicBarrier(2);
        Thread other = new Thread(() -> {
            Await.until("both threads", () -> together.await() >= 0);
            fromBoth.stop();
        });
        other.start();
        together.await();
        fromBoth.stop();
        other.join();
        assertThat(fromBoth.getState()).isEqualTo(StreamingContextState.STOPPED);

        mill.close();
        Await.until(
                "the last thread to end",
                () -> before.containsAll(Thread.getAllStackTraces().keySet().stream()
                        .filter(thread -> thread.getName().startsWith("tidemill"))
                        .toList()));
    }

    @Test
    void aStuckBatchIsAbandonedAndReplayed() throws InterruptedException {
        SpiedSource source = new SpiedSource(journal("a"));
        CountDownLatch stuck = new CountDownLatch(1);
        source.beforeRead = () -> {
            stuck.countDown();
            new CountDownLatch(1).await();
        };
        StreamingContext ssc = scheduled(QUICK);
        record(ssc.stream(source));
        ssc.start();
        stuck.await();
        ssc.stop(Duration.ofMillis(10));
        ssc.awaitTermination();

        StreamingContext next = manual();
        List<String> seen = record(next.stream(journal("a")));
        next.start();
        assertThat(seen).containsExactly("x");
    }

    @Test
    void anOutputThatSwallowsTheInterruptDoesNotCommit() throws InterruptedException {
        CountDownLatch stuck = new CountDownLatch(1);
        CompletableFuture<Exception> swallowed = new CompletableFuture<>();
        StreamingContext ssc = scheduled(QUICK);
        ssc.stream(journal("a")).foreachRDD(rdd -> {
            try {
                stuck.countDown();
                new CountDownLatch(1).await();
            } catch (InterruptedException e) {
                swallowed.complete(e);
            }
        });
        ssc.start();
        stuck.await();
        ssc.stop(Duration.ZERO);
        ssc.awaitTermination();
        assertThat(swallowed).isCompleted();
        assertThat(ssc.status().batches()).isZero();
    }

    @Test
    void aStopEndsTheWaitForASource() throws Exception {
        StreamingContext ssc = scheduled(QUICK);
        record(ssc.stream(journal("a")));
        ssc.start();
        Files.delete(directory.resolve("a"));
        Await.until("the wait", () -> ssc.status().verdict() == Verdict.WAITING);
        ssc.stop(Duration.ofDays(1));
        ssc.awaitTermination();
        assertThat(ssc.status().verdict()).isEqualTo(Verdict.STOPPED);
    }

    @Test
    void closingTheMillStopsItsStreams() {
        StreamingContext ssc = scheduled(Duration.ofDays(1));
        record(ssc.stream(journal("a")));
        ssc.start();
        mill.close();
        assertThat(ssc.status().verdict()).isEqualTo(Verdict.STOPPED);
    }

    @Test
    void anOutputMayStopTheStreamAndCloseTheMill() throws InterruptedException {
        StreamingContext ssc = scheduled(QUICK);
        DStream<String> words = ssc.stream(journal("a"));
        words.foreachRDD(rdd -> ssc.stop(true, true));
        List<String> later = record(words);
        ssc.start();
        ssc.awaitTermination();
        assertThat(later).containsExactly("x");
        assertThatThrownBy(() -> mill.parallelize(List.of(1)).count()).hasMessageContaining("closed");
    }

    @Test
    void waitingForTheStreamFromInsideItFailsInsteadOfHanging() {
        StreamingContext ssc = manual();
        ssc.stream(journal("a")).foreachRDD(rdd -> ssc.awaitTermination());
        assertThatThrownBy(() -> stepOnce(ssc)).hasMessageContaining("wait for itself");
    }
}
