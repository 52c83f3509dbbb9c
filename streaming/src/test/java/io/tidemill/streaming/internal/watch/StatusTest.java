package io.tidemill.streaming.internal.watch;

import static io.tidemill.streaming.status.Verdict.CATCHING_UP;
import static io.tidemill.streaming.status.Verdict.DEGRADED;
import static io.tidemill.streaming.status.Verdict.FAILED;
import static io.tidemill.streaming.status.Verdict.FALLING_BEHIND;
import static io.tidemill.streaming.status.Verdict.KEEPING_UP;
import static io.tidemill.streaming.status.Verdict.WAITING;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.BadRecordPolicy;
import io.tidemill.streaming.DStream;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.streaming.connector.LagGauge;
import io.tidemill.streaming.connector.Limit;
import io.tidemill.streaming.connector.Progress;
import io.tidemill.streaming.connector.Range;
import io.tidemill.streaming.connector.RangeReader;
import io.tidemill.streaming.connector.RateLimit;
import io.tidemill.streaming.connector.Source;
import io.tidemill.streaming.connector.SourceContext;
import io.tidemill.streaming.connector.SourcePlan;
import io.tidemill.streaming.connector.SourcePlanner;
import io.tidemill.streaming.connector.UnavailableException;
import io.tidemill.streaming.status.BatchReport;
import io.tidemill.streaming.status.Lag;
import io.tidemill.streaming.status.OperatorStatus;
import io.tidemill.streaming.status.OperatorStatus.Role;
import io.tidemill.streaming.status.PartitionStatus;
import io.tidemill.streaming.status.StreamStatus;
import io.tidemill.streaming.status.StreamingListener;
import io.tidemill.streaming.status.Verdict;
import io.tidemill.streaming.testing.TestSink;
import io.tidemill.streaming.testing.TestSource;
import io.tidemill.testkit.Await;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Real streams, whose watch goes by a clock that only the test moves. */
class StatusTest {
    private static final Duration SECOND = Duration.ofSeconds(1);
    private static final Instant NOON = Instant.parse("2020-01-01T12:00:00Z");

    private final Tidemill mill = Tidemill.create(Map.of("tidemill.master", "local[2]"));
    private final StreamingContext ssc = StreamingContext.manual(mill, SECOND);
    private final AtomicLong nanos = new AtomicLong();
    private final TestSource<Integer> source = TestSource.of("in");
    private final CountDownLatch entered = new CountDownLatch(1);
    private final CountDownLatch released = new CountDownLatch(1);

    private RateLimit rate = RateLimit.NONE;

    StatusTest() {
        StreamRegistry.of(mill).all().get(0).useClock(nanos::get);
    }

    @AfterEach
    void stop() {
        released.countDown();
        mill.close();
    }

    @Test
    void aFailureNamesTheOperatorAndItsLine() {
        ssc.stream(source.add(0)).map(n -> 1 / n).writeTo(TestSink.of("out"));
        ssc.start();
        assertThatThrownBy(ssc::step).hasRootCauseInstanceOf(ArithmeticException.class);

        StreamStatus status = ssc.status();
        assertThat(status.verdict()).isEqualTo(FAILED);
        assertThat(status.detail()).contains("map at " + operator(status, "map").line(), "/ by zero");
        assertThat(status.failure().orElseThrow()).hasRootCauseInstanceOf(ArithmeticException.class);
        assertThat(status.runningBatch()).isEmpty();
        assertThat(lagOf(status)).isEqualTo(1);
    }

    /** An output takes 50 records a second, and the status is read each second. */
    @ParameterizedTest
    @CsvSource({
        "100, 100, 10000, true, FALLING_BEHIND",
        "1000, 100, 200, true, FALLING_BEHIND",
        "1000, 100, 200, false, FALLING_BEHIND",
        "1000, 50, 200, true, FALLING_BEHIND",
        "2000, 40, 200, true, CATCHING_UP",
        "2000, 40, 200, false, CATCHING_UP",
        "200, 50, 10000, true, KEEPING_UP"
    })
    void theVerdictIsSteadyAndFollowsTheLag(int backlog, int perSecond, int most, boolean gauged, Verdict expected) {
        List<StreamStatus> looks = new ArrayList<>();
        Source<Integer> input = gauged ? source : gaugedBy(null);
        add(backlog);
        source.maxRecordsPerBatch(most);
        ssc.stream(input).foreachRDD(rdd -> {
            for (long left = rdd.count(); left > 0; left -= 50) {
                add(perSecond);
                pass(SECOND);
                looks.add(gauged ? measured() : ssc.status());
            }
        });
        ssc.start();
        while (looks.size() < 20) {
            ssc.step();
        }

        assertThat(looks.subList(4, looks.size()))
                .extracting(StreamStatus::verdict)
                .containsOnly(expected);
        StreamStatus last = looks.get(looks.size() - 1);
        assertThat(last.detail())
                .contains("foreachRDD at " + operator(last, "foreachRDD").line());
        if (gauged) {
            assertThat(lagOf(last)).isEqualTo(backlog + (long) perSecond * looks.size() - last.records());
        }
    }

    /** Twice as much arrives as quick batches take, for so many seconds. */
    @ParameterizedTest
    @CsvSource({"2, false", "7, true"})
    void aShortBurstIsNotFallingBehind(int seconds, boolean fallsBehind) {
        source.maxRecordsPerBatch(10);
        ssc.stream(source).foreachRDD(rdd -> pass(SECOND));
        ssc.start();
        List<Verdict> verdicts = new ArrayList<>();
        for (int second = 0; second <= 2 * seconds; second++) {
            add(second < seconds ? 20 : 0);
            ssc.step();
            verdicts.add(ssc.status().verdict());
        }
        assertThat(verdicts).startsWith(CATCHING_UP).endsWith(KEEPING_UP);
        assertThat(verdicts.contains(FALLING_BEHIND)).isEqualTo(fallsBehind);
    }

    @Test
    void aSourceThatWaitsForATableToLoadIsCatchingUp() {
        TestSource<Integer> rows = TestSource.of("rows");
        List<Verdict> verdicts = new ArrayList<>();
        rows.maxRecordsPerBatch(1);
        rows.add(IntStream.range(0, 8).boxed().toArray(Integer[]::new));
        ssc.stream(source)
                .mapToPair(n -> new Pair<>(n, n))
                .join(ssc.stream(rows).mapToPair(n -> new Pair<>(n, n)).toTable("table"))
                .foreachRDD(rdd -> {
                    add(5);
                    pass(SECOND);
                    verdicts.add(measured().verdict());
                });
        ssc.start();
        for (int second = 0; second < 11; second++) {
            ssc.step();
        }
        assertThat(verdicts).contains(CATCHING_UP).endsWith(KEEPING_UP).doesNotContain(FALLING_BEHIND);
    }

    @Test
    void aRateLimitIsBlamedForItsLagAndNoOperatorIs() {
        rate = new RateLimit(10, Long.MAX_VALUE);
        ssc.stream(gaugedBy(null)).foreachRDD(rdd -> {
            pass(SECOND);
            ssc.status();
        });
        ssc.start();
        for (int second = 0; second < 6; second++) {
            add(20);
            ssc.step();
        }
        assertThat(ssc.status().verdict()).isEqualTo(FALLING_BEHIND);
        assertThat(ssc.status().detail()).endsWith("growing. It is read at its rate limit.");
    }

    @Test
    void aPartitionWhoseRecordsAreNotOfferedForMinutesIsNamed() {
        AtomicLong behindATransaction = new AtomicLong(7);
        ssc.stream(gaugedBy(() -> Map.of("tides-3", behindATransaction.get()))).writeTo(TestSink.of("out"));
        ssc.start();
        List<Verdict> verdicts = new ArrayList<>();
        for (int look = 0; look < 4; look++) {
            ssc.step();
            pass(Duration.ofSeconds(70));
            verdicts.add(measured().verdict());
        }
        assertThat(verdicts).startsWith(KEEPING_UP, KEEPING_UP).endsWith(FALLING_BEHIND);
        assertThat(ssc.status().detail()).contains("7 records", "What waits in tides-3 cannot be read");

        behindATransaction.set(0);
        pass(SECOND);
        assertThat(measured().verdict()).isEqualTo(KEEPING_UP);
    }

    @Test
    void aListenerThatHangsIsNamed() throws InterruptedException {
        ssc.stream(source).writeTo(TestSink.of("out"));
        ssc.addStreamingListener(new StreamingListener() {
            @Override
            public void onBatchCompleted(BatchReport batch) {
                hang();
            }
        });
        ssc.start();
        stepUntilItHangs();
        pass(Duration.ofMinutes(1));
        assertThat(ssc.status().verdict()).isEqualTo(FALLING_BEHIND);
        assertThat(ssc.status().detail()).contains("in a listener");
    }

    @Test
    void aPartitionThatIsBehindCountsOnlyWhileItIsSlowToCoverTheGap() {
        TestSource<Integer> hours = TestSource.of("in", "a", "b");
        ssc.stream(hours).withWatermark(n -> NOON.plusSeconds(600L * n), SECOND).writeTo(TestSink.of("out"));
        ssc.start();
        List<Verdict> verdicts = new ArrayList<>();
        for (int n : List.of(0, 1, 2, 3, 3, 3, 3, 3, 3)) {
            hours.addTo("a", verdicts.size() + 1).addTo("b", n);
            pass(Duration.ofSeconds(4));
            ssc.step();
            verdicts.add(ssc.status().verdict());
        }
        assertThat(verdicts.subList(1, 4)).containsOnly(KEEPING_UP);
        assertThat(verdicts.subList(6, 9)).containsOnly(DEGRADED);
    }

    @Test
    void oneBadRecordAfterAPauseIsNotMostOfThem() {
        ssc.onBadRecord(BadRecordPolicy.skip());
        ssc.stream(source.add(1, 1, 1)).map(n -> 1 / n).writeTo(TestSink.of("out"));
        ssc.start();
        ssc.step();
        pass(Duration.ofHours(1));
        source.add(0);
        ssc.step();
        assertThat(ssc.status().verdict()).isEqualTo(KEEPING_UP);

        source.add(0, 0, 0);
        ssc.step();
        assertThat(ssc.status().verdict()).isEqualTo(DEGRADED);
    }

    @Test
    void batchesThatGrowWithoutAnyLagAreFallingBehindUntilTheyAreQuickAgain() {
        AtomicLong seconds = new AtomicLong();
        ssc.stream(source).foreachRDD(rdd -> pass(Duration.ofSeconds(seconds.get())));
        ssc.start();
        List<Verdict> verdicts = new ArrayList<>();
        for (int taken : List.of(3, 3, 4, 6, 8, 0)) {
            seconds.set(taken);
            ssc.step();
            verdicts.add(ssc.status().verdict());
        }
        assertThat(verdicts)
                .containsExactly(KEEPING_UP, KEEPING_UP, FALLING_BEHIND, FALLING_BEHIND, FALLING_BEHIND, KEEPING_UP);
    }

    @Test
    void anOutputThatHangsWithoutAJobIsNamedAndEarlierStateIsNot() throws InterruptedException {
        ssc.stream(source.add(1, 1))
                .mapToPair(n -> new Pair<>(n, n))
                .runningReduceByKey("sums", (a, b) -> {
                    pass(Duration.ofSeconds(4));
                    ssc.status();
                    return a + b;
                })
                .foreachRDD(rdd -> {
                    if (ssc.status().batches() == 1) {
                        hang();
                    }
                });
        ssc.start();
        ssc.step();
        source.add(2);
        stepUntilItHangs();
        add(5);
        pass(Duration.ofMinutes(1));

        StreamStatus status = measured();
        OperatorStatus output = operator(status, "foreachRDD");
        assertThat(status.verdict()).isEqualTo(FALLING_BEHIND);
        assertThat(status.detail())
                .contains("60 s", "foreachRDD at " + output.line())
                .doesNotContain("sums");
        assertThat(status.runningBatch().orElseThrow().operator()).hasValue(output.id());
        assertThat(status.operators()).filteredOn(OperatorStatus::running).containsExactly(output);
        assertThat(output.time()).isEqualTo(Duration.ofMinutes(1));
        assertThat(operator(status, "runningReduceByKey").time()).isEqualTo(Duration.ofSeconds(4));
        assertThat(lagOf(status)).isEqualTo(6);
    }

    @ParameterizedTest
    @CsvSource({
        "map, map",
        "filter, filter",
        "flatMap, flatMap",
        "mapPartitions, mapPartitions",
        "transform, map",
        "foreachRDD, foreach"
    })
    void theStepOfATaskThatSpendsTheTimeIsChargedWithIt(String slow, String call) throws InterruptedException {
        DStream<Integer> numbers = ssc.stream(source.add(1, 2))
                .map(n -> hangIf(slow, "map", n))
                .filter(n -> hangIf(slow, "filter", n) > 0)
                .flatMap(n -> List.of(hangIf(slow, "flatMap", n)).iterator())
                .mapPartitions(all -> {
                    List<Integer> kept = new ArrayList<>();
                    all.forEachRemaining(n -> kept.add(hangIf(slow, "mapPartitions", n)));
                    return kept.iterator();
                })
                .transform(rdd -> rdd.map(n -> hangIf(slow, "transform", n)));
        numbers.writeTo(TestSink.of("out"));
        numbers.foreachRDD(rdd -> rdd.foreach(n -> hangIf(slow, "foreachRDD", n)));
        ssc.start();
        stepUntilItHangs();
        pass(Duration.ofSeconds(39));

        StreamStatus status = measured();
        assertThat(status.operators())
                .filteredOn(operator -> !operator.time().isZero())
                .extracting(OperatorStatus::kind, OperatorStatus::time, OperatorStatus::running)
                .containsExactly(tuple(slow, Duration.ofSeconds(39), true));
        assertThat(status.runningBatch().orElseThrow().activity()).startsWith(call + " at StatusTest.java:");
        assertThat(status.detail())
                .contains(slow + " at " + operator(status, slow).line());
    }

    @Test
    void theGraphHasEachOperatorWithItsInputsRateStateAndWatermark() {
        add(10);
        ssc.stream(source)
                .withWatermark(n -> NOON.plusSeconds(n), Duration.ZERO)
                .filter(n -> n % 2 == 0)
                .mapToPair(n -> new Pair<>(n % 4, n))
                .runningReduceByKey("sums", Integer::sum)
                .writeTo(TestSink.of("out"));
        ssc.start();
        pass(SECOND);
        ssc.step();

        List<OperatorStatus> graph = ssc.status().operators();
        assertThat(graph)
                .extracting(
                        OperatorStatus::role,
                        OperatorStatus::kind,
                        OperatorStatus::inputs,
                        operator -> operator.recordsPerSecond().orElseThrow())
                .containsExactly(
                        tuple(Role.SOURCE, "stream", List.of(), 10.0),
                        tuple(Role.OPERATOR, "withWatermark", List.of(0), 10.0),
                        tuple(Role.OPERATOR, "filter", List.of(1), 10.0),
                        tuple(Role.OPERATOR, "mapToPair", List.of(2), 5.0),
                        tuple(Role.OPERATOR, "runningReduceByKey", List.of(3), 5.0),
                        tuple(Role.OUTPUT, "writeTo", List.of(4), 2.0));
        assertThat(graph).extracting(OperatorStatus::name).contains("in", "sums", "out");
        assertThat(graph).allMatch(operator -> operator.line().startsWith("StatusTest.java:"));
        assertThat(graph.get(4).state().orElseThrow().keys()).isEqualTo(2);
        assertThat(graph.get(2).watermark()).contains(NOON.plusSeconds(9));
        assertThat(graph.get(0).watermark()).isEmpty();
    }

    @Test
    void thePartitionThatHoldsTheWatermarkBackIsNamed() {
        TestSource<Integer> minutes = TestSource.of("in", "a", "b", "c");
        minutes.addTo("a", 10, 11).addTo("b", 0, 1).addTo("c", 10, 11);
        ssc.stream(minutes)
                .withWatermark(n -> NOON.plusSeconds(60L * n), SECOND)
                .writeTo(TestSink.of("out"));
        ssc.start();
        ssc.step();

        StreamStatus status = ssc.status();
        assertThat(status.verdict()).isEqualTo(DEGRADED);
        assertThat(status.detail()).contains("b of 'in'", "10 min behind");
        assertThat(status.sources().get(0).partitions())
                .extracting(
                        PartitionStatus::name, one -> one.eventTime().orElseThrow(), PartitionStatus::holdsWatermark)
                .containsExactly(
                        tuple("a", NOON.plusSeconds(660), false),
                        tuple("b", NOON.plusSeconds(60), true),
                        tuple("c", NOON.plusSeconds(660), false));

        minutes.addTo("b", 11);
        ssc.step();
        assertThat(ssc.status().verdict()).isEqualTo(KEEPING_UP);
    }

    @ParameterizedTest
    @CsvSource({"120, 2 h", "30, 30 min"})
    void timesAheadOfTheClockAreSaidToBeSo(int minutes, String said) {
        Instant now = Instant.now();
        ssc.stream(source.add(minutes, minutes))
                .withWatermark(n -> now.plusSeconds(60L * n + 20), SECOND)
                .dropLateRecords()
                .writeTo(TestSink.of("out"));
        ssc.start();
        ssc.step();
        ssc.step();
        assertThat(ssc.status().verdict()).isEqualTo(DEGRADED);
        assertThat(ssc.status().detail()).contains(said + " ahead of the clock", "'in'");

        source.add(0);
        ssc.step();
        assertThat(ssc.status().verdict()).isEqualTo(KEEPING_UP);
    }

    @Test
    void eachOperatorHasItsOwnBadRecordsAndTogetherTheyCountAgainstTheStream() {
        ssc.onBadRecord(BadRecordPolicy.skip());
        add(100);
        ssc.stream(source)
                .map(n -> n < 40 ? Integer.parseInt("secret") : n)
                .filter(n -> 100 / (n / 60) > 0)
                .writeTo(TestSink.of("out"));
        ssc.start();
        ssc.step();

        StreamStatus status = ssc.status();
        assertThat(status.verdict()).isEqualTo(DEGRADED);
        assertThat(status.detail()).contains("60%", "map at", "filter at").doesNotContain("secret");
        assertThat(operator(status, "map").badRecords()).isEqualTo(40);
        assertThat(operator(status, "map").lastError().orElseThrow()).contains("NumberFormatException");
        assertThat(operator(status, "filter").badRecords()).isEqualTo(20);
        assertThat(operator(status, "filter").lastError().orElseThrow()).contains("/ by zero");

        source.add(Collections.nCopies(100, 99).toArray(Integer[]::new));
        ssc.step();
        assertThat(ssc.status().verdict()).isEqualTo(KEEPING_UP);
        assertThat(operator(ssc.status(), "map").badRecords()).isEqualTo(40);
    }

    @Test
    void aQueuesLagCountsItsRdds() throws InterruptedException {
        Queue<RDD<Integer>> queue = new ArrayDeque<>(Collections.nCopies(3, mill.parallelize(List.of(1))));
        ssc.queueStream(queue).foreachRDD(rdd -> hang());
        ssc.start();
        stepUntilItHangs();
        synchronized (queue) {
            queue.add(mill.parallelize(List.of(2)));
        }
        pass(SECOND);
        assertThat(measured().sources().get(0).lag()).contains(new Lag(4, Lag.Unit.RDDS));
    }

    @Test
    void aGaugeThatHangsHoldsUpNeitherTheStatusNorTheStop() throws InterruptedException {
        add(3);
        source.maxRecordsPerBatch(1);
        ssc.stream(gaugedBy(() -> {
                    hang();
                    return Map.of();
                }))
                .writeTo(TestSink.of("out"));
        ssc.start();
        Await.until("the gauge hangs", () -> ssc.status().sources().get(0).lag().isEmpty() && entered.getCount() == 0);
        ssc.step();
        pass(SECOND);

        assertThat(lagOf(ssc.status())).isEqualTo(2);
        assertThat(ssc.status().sources().get(0).lagAge()).isEqualTo(SECOND);
        ssc.stop();
        assertThat(ssc.status().verdict()).isEqualTo(Verdict.STOPPED);
    }

    @Test
    void aSourceThatIsOutOfReachBetweenPlansHasAnUnknownLag() {
        ssc.stream(gaugedBy(() -> {
                    throw new UnavailableException("The server is away.");
                }))
                .writeTo(TestSink.of("out"));
        ssc.start();
        ssc.step();

        Await.until("the stream waits", () -> ssc.status().verdict() == WAITING);
        assertThat(ssc.status().detail()).contains("The server is away.");
        assertThat(ssc.status().sources().get(0).lag()).isEmpty();
    }

    private void add(int count) {
        source.add(IntStream.range(0, count).boxed().toArray(Integer[]::new));
    }

    private void pass(Duration span) {
        nanos.addAndGet(span.toNanos());
    }

    /** The status, once the lag has been measured since the clock last moved. */
    private StreamStatus measured() {
        Await.until(
                "the lag is measured",
                () -> ssc.status().sources().get(0).lagAge().isZero());
        return ssc.status();
    }

    private static long lagOf(StreamStatus status) {
        return status.sources().get(0).lag().orElseThrow().amount();
    }

    private static OperatorStatus operator(StreamStatus status, String kind) {
        return status.operators().stream()
                .filter(operator -> operator.kind().equals(kind))
                .findFirst()
                .orElseThrow();
    }

    private void hang() {
        entered.countDown();
        try {
            released.await();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    /** Hangs on the second record, so that every step has run before. */
    private int hangIf(String slow, String here, int record) {
        if (record == 2 && slow.equals(here)) {
            hang();
        }
        return record;
    }

    private void stepUntilItHangs() throws InterruptedException {
        new Thread(ssc::step).start();
        entered.await();
    }

    /** The test's source with another gauge, or none. */
    private Source<Integer> gaugedBy(@Nullable Callable<Map<String, Long>> measurement) {
        return new Source<>() {
            @Override
            public String defaultName() {
                return source.defaultName();
            }

            @Override
            public SourcePlanner open(SourceContext context) {
                SourcePlanner planner = source.open(context);
                return new SourcePlanner() {
                    @Override
                    public SourcePlan plan(Limit limit) throws Exception {
                        return planner.plan(limit);
                    }

                    @Override
                    public void fixEnd() {}

                    @Override
                    public RateLimit rateLimit() {
                        return rate;
                    }

                    @Override
                    public Optional<LagGauge> lagGauge() {
                        return Optional.ofNullable(measurement).map(call -> new LagGauge() {
                            @Override
                            public Range.Unit unit() {
                                return Range.Unit.RECORDS;
                            }

                            @Override
                            public Map<String, Long> measure(Progress committed) throws Exception {
                                return call.call();
                            }
                        });
                    }
                };
            }

            @Override
            public RangeReader<Integer> reader(SourceContext context) {
                return source.reader(context);
            }
        };
    }
}
