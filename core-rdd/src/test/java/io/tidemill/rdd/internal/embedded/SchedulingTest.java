package io.tidemill.rdd.internal.embedded;

import static io.tidemill.rdd.internal.embedded.Mills.below;
import static io.tidemill.rdd.internal.embedded.Mills.mill;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.Broadcast;
import io.tidemill.rdd.LongAccumulator;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.PairRDD;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.backend.Backend;
import io.tidemill.rdd.internal.backend.JobGroup;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.trace.JobListener;
import io.tidemill.rdd.internal.trace.JobTrace;
import io.tidemill.rdd.internal.trace.StageTrace;
import io.tidemill.testkit.Await;
import java.io.IOException;
import java.util.Collections;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.Callable;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class SchedulingTest {
    @AutoClose
    private final Tidemill mill = mill(2);

    @AutoClose("shutdownNow")
    private final ExecutorService callers = Executors.newCachedThreadPool();

    private final Backend backend = Mill.of(mill).backend();

    /** Two tasks that say they have started, and then one blocks while the other computes for ever. */
    private RDD<Integer> endless(CountDownLatch started) {
        return mill.parallelize(below(2), 2).flatMap(n -> {
            started.countDown();
            if (n == 0) {
                new CountDownLatch(1).await();
            }
            return Stream.generate(() -> n).iterator();
        });
    }

    @Test
    void runningTasksAreInTheTraceAndEveryFailureIsHeardBeforeTheActionThrows() throws Exception {
        List<JobTrace> started = new CopyOnWriteArrayList<>();
        List<JobTrace> ended = new CopyOnWriteArrayList<>();
        backend.listeners().add(new JobListener() {
            @Override
            public void jobStarted(JobTrace job) {
                started.add(job);
            }

            @Override
            public void jobEnded(JobTrace job) {
                ended.add(job);
            }
        });
        CountDownLatch running = new CountDownLatch(2);
        Future<Long> count = callers.submit(() -> endless(running).count());
        running.await();
        StageTrace stage = started.get(0).lastStages().get(0);
        assertThat(stage.runningTasks())
                .extracting(StageTrace.RunningTask::partition)
                .containsExactlyInAnyOrder(0, 1);
        count.cancel(true);
        Await.until("the job has ended", () -> !ended.isEmpty());
        assertThat(stage.runningTasks()).isEmpty();

        assertThatThrownBy(() -> mill.textFile("no such file")
                        .mapToPair(line -> new Pair<>(line, 1))
                        .reduceByKey(Integer::sum, 2)
                        .count())
                .hasMessageContaining("no such file");
        assertThat(ended).hasSize(2).allMatch(job -> job.figures().failure() != null);
    }

    @Test
    void aSingleTaskRunsOnTheCallingThread() {
        assertThat(mill.parallelize(below(1), 1)
                        .map(n -> Thread.currentThread().getName())
                        .collect())
                .containsExactly(Thread.currentThread().getName());
    }

    @Test
    void asManyTasksRunAtOnceAsThereAreThreads() {
        try (Tidemill four = mill(4)) {
            CyclicBarrier together = new CyclicBarrier(4);
            for (int job = 0; job < 20; job++) {
                assertThat(four.parallelize(below(8), 8)
                                .map(n -> together.await())
                                .reduce(Integer::sum))
                        .isEqualTo(12);
            }
        }
    }

    @Test
    void concurrentJobsShareTheThreadsAndComputeAShuffleAndACacheOnce() throws Exception {
        Broadcast<AtomicInteger> running = mill.broadcast(new AtomicInteger());
        LongAccumulator calls = mill.longAccumulator();
        RDD<Integer> shared = mill.parallelize(below(4000), 8)
                .keyBy(n -> {
                    calls.add(1);
                    return n % 100;
                })
                .reduceByKey(Integer::sum)
                .map(pair -> {
                    calls.add(1);
                    return pair.second();
                })
                .cache();
        List<Callable<Integer>> jobs = Collections.nCopies(
                24,
                () -> shared.mapPartitions(sums -> {
                            assertThat(running.value().incrementAndGet()).isLessThanOrEqualTo(2);
                            Mills.task()
                                    .addTaskCompletionListener(
                                            task -> running.value().decrementAndGet());
                            return sums;
                        })
                        .reduce(Integer::sum));

        for (Future<Integer> job : callers.invokeAll(jobs)) {
            assertThat(job.get()).isEqualTo(3999 * 2000);
        }
        assertThat(calls.value()).isEqualTo(4100);
    }

    @Test
    void aShortJobGetsATurnBesideALongOne() throws Exception {
        try (Tidemill single = mill(1)) {
            CountDownLatch started = new CountDownLatch(1);
            Future<?> lasting =
                    callers.submit(() -> single.parallelize(below(0), 20_000).foreachPartition(all -> {
                        started.countDown();
                        // Longer in all than any test may take.
                        LockSupport.parkNanos(20_000_000);
                    }));
            started.await();

            assertThat(single.parallelize(below(4), 4).count()).isEqualTo(4);
            assertThat(lasting).isNotDone();
        }
    }

    @Test
    void cancellingEndsBlockedAndBusyTasksAndLeavesNoInterruptBehind() throws Exception {
        CountDownLatch started = new CountDownLatch(2);
        Future<Boolean> leftInterrupted = callers.submit(() -> {
            assertThatThrownBy(endless(started)::count)
                    .isInstanceOf(TidemillException.class)
                    .hasMessageContaining("was cancelled: enough")
                    .hasCauseInstanceOf(CancellationException.class);
            return Thread.currentThread().isInterrupted();
        });
        started.await();

        backend.cancelAll("enough");

        assertThat(leftInterrupted.get()).isFalse();
        assertThat(mill.parallelize(below(5)).count()).isEqualTo(5);
    }

    @Test
    void interruptingTheCallerCancelsItsJobAndStaysSet() throws Exception {
        CountDownLatch started = new CountDownLatch(2);
        FutureTask<Boolean> leftInterrupted = new FutureTask<>(() -> {
            assertThatThrownBy(endless(started)::count).hasCauseInstanceOf(CancellationException.class);
            return Thread.currentThread().isInterrupted();
        });
        Thread caller = new Thread(leftInterrupted);
        caller.start();
        started.await();

        caller.interrupt();

        assertThat(leftInterrupted.get()).isTrue();
    }

    @Test
    void aFailureStopsTheOtherTasksBeforeItIsReported() {
        CountDownLatch started = new CountDownLatch(1);
        CountDownLatch ended = new CountDownLatch(1);

        assertThatThrownBy(() -> mill.parallelize(below(2), 2).foreach(n -> {
                    if (n == 0) {
                        started.await();
                        throw new IOException("first");
                    }
                    Mills.task().addTaskCompletionListener(task -> ended.countDown());
                    started.countDown();
                    new CountDownLatch(1).await();
                }))
                .hasRootCauseMessage("first");

        assertThat(ended.getCount()).isZero();
    }

    @Test
    void closingCancelsJobsAndEndsItsThreads() throws Exception {
        CountDownLatch started = new CountDownLatch(2);
        Queue<Thread> threads = new ConcurrentLinkedQueue<>();
        RDD<Integer> noted = mill.parallelize(below(2), 2).filter(n -> {
            threads.add(Thread.currentThread());
            started.countDown();
            return new Semaphore(0).tryAcquire(1, TimeUnit.HOURS);
        });
        Future<Long> job = callers.submit(noted::count);
        started.await();

        mill.close();

        assertThatThrownBy(job::get).hasMessageContaining("its mill was closed");
        assertThat(threads)
                .filteredOn(thread -> thread.getName().startsWith("tidemill"))
                .singleElement()
                .matches(thread -> !thread.isAlive());
    }

    @Test
    void aCancelledGroupRefusesItsJobsAndNoOthers() {
        try (JobGroup group = backend.openGroup("batch")) {
            group.cancel("stopping");
            assertThatThrownBy(mill.parallelize(below(3))::count).hasMessageContaining("stopping");
        }
        assertThat(mill.parallelize(below(3)).count()).isEqualTo(3);
    }

    @Test
    void listenersSeeStagesOperatorsAndSizesAndCannotBreakAJob() {
        List<JobTrace> jobs = new CopyOnWriteArrayList<>();
        backend.listeners().add(new JobListener() {
            @Override
            public void jobStarted(JobTrace job) {
                throw new IllegalStateException("a faulty listener");
            }

            @Override
            public void jobEnded(JobTrace job) {
                jobs.add(job);
                throw new IllegalStateException("a faulty listener");
            }
        });
        PairRDD<Integer, Integer> sums =
                mill.parallelize(below(100), 2).keyBy(n -> n % 5).reduceByKey(Integer::sum, 3);

        assertThat(sums.count()).isEqualTo(5);
        assertThat(sums.cache().count()).isEqualTo(5);

        List<StageTrace> stages = jobs.get(0).lastStages();
        assertThat(stages.get(0).operators())
                .extracting(Origin::operator)
                .containsExactly("parallelize", "keyBy", "reduceByKey");
        assertThat(stages.get(1).operators()).extracting(Origin::operator).containsExactly("reduceByKey", "count");
        assertThat(stages.get(1).inputs()).containsExactly(stages.get(0).id());
        assertThat(jobs.get(1).lastStages()).extracting(StageTrace::reused).containsExactly(true, false);
        assertThat(jobs).extracting(job -> job.figures().tasksDone()).containsExactly(5L, 3L);
        assertThat(stages.get(0).figures().shuffleRecordsWritten()).isEqualTo(10);
        assertThat(jobs)
                .extracting(job -> job.lastStages().get(1).figures().shuffleRecordsRead())
                .containsExactly(10L, 10L);
        assertThat(backend.caches())
                .singleElement()
                .matches(cache -> cache.storedPartitions() == 3 && cache.memoryBytes() > 0);
        sums.unpersist();
        assertThat(backend.caches()).isEmpty();
    }
}
