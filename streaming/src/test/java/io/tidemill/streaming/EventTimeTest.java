package io.tidemill.streaming;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.Pair;
import io.tidemill.testkit.TestMaster;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class EventTimeTest extends EventTimeFixture {
    private static final Windows TENS = Windows.tumbling(seconds(10));

    @Test
    @Tag(TestMaster.ANY)
    void aWindowClosesWithTheWatermarkAndLaterRecordsAreLate() {
        EventTimeDStream<String, Long> events = timed(words(), 2);
        Trace late = trace(events.lateRecords());
        Trace counts = trace(brief(events.countByKeyAndWindow(TENS)));
        play("a=1 a=11 a=3", "b=9 a=12", "a=4 a=10");
        assertThat(counts).hasToString("1:[] 2:[a 0-10 2, b 0-10 1] 3:[]");
        assertThat(late).hasToString("1:[] 2:[] 3:[(a,4)]");
        assertThat(ssc.status().lateRecords()).isEqualTo(1);
        assertThat(ssc.status().states().get(0).watermark()).contains(Instant.ofEpochSecond(10));
    }

    @Test
    void anAllowedLateRecordEmitsItsWindowAgain() {
        EventTimeDStream<String, Long> events = timed(words(), 0);
        Trace sums = trace(brief(events.reduceByKeyAndWindow(Long::sum, TENS.allowedLateness(seconds(5)))));
        Trace late = trace(events.lateRecords());
        play("a=1 x=12", "a=2 b=3", "x=15 a=4");
        assertThat(sums).hasToString("1:[a 0-10 1] 2:[a 0-10 3, b 0-10 3] 3:[]");
        assertThat(late.all()).containsExactly("(a,4)");
        assertThat(storedEntries()).isEqualTo(1);
    }

    @Test
    void updatesShowOpenWindows() {
        Trace counts = trace(brief(
                timed(words(), 0).countByKeyAndWindow(TENS.offset(seconds(-3)).emitUpdates())));
        play("a=1 a=2", "a=6 a=8", "");
        assertThat(counts).hasToString("1:[a -3-7 2] 2:[a -3-7 3, a 7-17 1] 3:[]");
    }

    @Test
    @Tag(TestMaster.ANY)
    void aRecordBetweenTwoSessionsJoinsThem() {
        Trace sessions = trace(brief(timed(words(), 20)
                .aggregateByKeyAndWindow(0L, (count, time) -> count + 1, Long::sum, Windows.sessions(seconds(5)))));
        play("a=1 a=9 a=14", "a=5", "b=40");
        assertThat(sessions).hasToString("1:[] 2:[] 3:[a 1-14 3, a 14-19 1]");
    }

    @Test
    @Tag(TestMaster.ANY)
    void anIdlePartitionStopsHoldingTheWatermark() throws IOException {
        append("busy", "a=1", "a=15");
        append("quiet");
        ssc = manual();
        Trace counts = trace(brief(timed(ssc.stream(journal("busy", "quiet")), 0)
                .idleAfter(seconds(2))
                .countByKeyAndWindow(TENS)));
        ssc.start();
        for (int time = 16; time < 19; time++) {
            ssc.step();
            append("busy", "a=" + time);
        }
        assertThat(counts).hasToString("1:[] 2:[] 3:[a 0-10 1]");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aPartitionWithABacklogIsNeverIdle(boolean shuffled) throws IOException {
        append("ahead", "a=100", "a=101", "a=200");
        append("behind", "x=0", "x=0", "x=0", "x=0", "x=0", "b=1", "b=2", "b=3");
        ssc = manual();
        DStream<String> lines =
                ssc.stream(journal("ahead", "behind").maxRecords(2)).filter(line -> !line.startsWith("x"));
        Trace counts = trace(brief(timed(shuffled ? lines.repartition(3) : lines, 0)
                .idleAfter(Duration.ZERO)
                .countByKeyAndWindow(TENS)));
        ssc.start();
        IntStream.range(0, 9).forEach(batch -> ssc.step());
        assertThat(counts.all()).containsExactlyInAnyOrder("b 0-10 3", "a 100-110 2");
        assertThat(ssc.status().lateRecords()).isZero();
    }

    @Test
    void timesFarInTheFutureAreSetAsideAndMoveNothing() {
        long now = Instant.now().getEpochSecond() / 100 * 100;
        long nextYear = now + Duration.ofDays(365).toSeconds();
        Trace counts = new Trace();
        Trace aside = new Trace();
        Runnable restart = () -> {
            EventTimeDStream<String, Long> events = pairs().withEventTime(
                            time -> time == Long.MAX_VALUE
                                    ? Instant.MAX
                                    : time == Long.MIN_VALUE ? Instant.MIN : Instant.ofEpochSecond(time),
                            Duration.ZERO);
            counts.watch(
                    events.countByKeyAndWindow(Windows.tumbling(seconds(20))).map(Pair::second));
            aside.watch(events.lateRecords().map(Pair::first));
        };
        restart.run();
        play("a=" + now, "year=" + nextYear + " max=" + Long.MAX_VALUE + " min=" + Long.MIN_VALUE);
        assertThat(ssc.status().lateRecords()).isEqualTo(3);
        restart.run();
        play(
                LongStream.rangeClosed(1, 10)
                        .mapToObj(second -> "a=" + (now + second))
                        .collect(Collectors.joining(" ")),
                "b=" + (now + 20));
        assertThat(aside.all()).containsExactly("max", "min", "year");
        assertThat(counts.all()).containsExactly("11");
    }

    @Test
    void aLoneWildTimeInThePastMovesNothingButARealGapIsCrossed() {
        Trace counts = trace(brief(timed(words(), 0).countByKeyAndWindow(TENS)));
        play("wild=900000", "a=1 a=2 wild=800000 wild=800000", "a=3", "a=50000", "a=50001");
        assertThat(counts).hasToString("1:[] 2:[] 3:[] 4:[] 5:[a 0-10 3]");
        assertThat(ssc.status().lateRecords()).isZero();
    }

    @Test
    @Tag(TestMaster.ANY)
    void duplicatesAreDroppedWithinTheBoundAndThenForgotten() {
        Trace passed = trace(timed(words(), 5).deduplicate(seconds(10)));
        play("a=10 a=10 b=11");
        passed.watch(timed(words(), 5).deduplicate(seconds(10)));
        play("a=8 a=19 a=20", "c=100");
        assertThat(passed).hasToString("1:[(a,10), (b,11)] 2:[(a,20)] 3:[(c,100)]");
        assertThat(storedEntries()).isEqualTo(1);
    }

    @Test
    void batchTimeServesRecordsWithNoTimeOfTheirOwn() {
        EventTimeDStream<String, Long> events = ones(words()).withBatchTime();
        Trace passed = trace(events.deduplicate(seconds(2)).map(Pair::first));
        Trace sessions = trace(brief(events.countByKeyAndWindow(Windows.sessions(seconds(2)))));
        play("a a", "a", "a", "", "");
        assertThat(passed).hasToString("1:[a] 2:[] 3:[a] 4:[] 5:[]");
        assertThat(sessions).hasToString("1:[] 2:[] 3:[] 4:[] 5:[a 1-5 4]");
    }

    @Test
    @Tag(TestMaster.ANY)
    void aJoinMatchesAcrossBatchesWithinTheBound() {
        DStream<String> words = words();
        EventTimeDStream<String, Long> orders =
                timed(words.filter(word -> word.startsWith("L")).map(word -> word.substring(1)), 0);
        EventTimeDStream<String, Long> payments =
                timed(words.filter(word -> word.startsWith("R")).map(word -> word.substring(1)), 0);
        Trace joined = trace(orders.join(payments, seconds(5)));
        Trace late = trace(payments.lateRecords());
        play("La=10 Lb=11 Rb=11", "Ra=15 Ra=16 Ra=12", "La=20 Lz=100 Rz=200");
        assertThat(joined).hasToString("1:[(b,(11,11))] 2:[(a,(10,15))] 3:[(a,(20,15)), (a,(20,16))]");
        assertThat(late.all()).containsExactly("(a,12)");
        assertThat(storedEntries()).isEqualTo(2);
    }

    @Test
    void aRecordWithoutATimeFollowsTheBadRecordPolicy() {
        Trace counts = trace(brief(words().mapToPair(word -> new Pair<>("k", word))
                .withEventTime(word -> Instant.ofEpochSecond(Long.parseLong(word)), Duration.ZERO)
                .countByKeyAndWindow(TENS)));
        ssc.onBadRecord(BadRecordPolicy.skip());
        play("1 soon 2 10");
        assertThat(counts.all()).containsExactly("k 0-10 2");
        assertThat(ssc.status().badRecords()).isEqualTo(1);
    }

    @Test
    @Tag(TestMaster.ANY)
    void anOpenWindowCanBeLookedUpByItsOwnKeyOrTheRecords() {
        DStream<String> words = words();
        EventTimeDStream<String, Long> events = timed(words, 0);
        trace(events.countByKeyAndWindow(TENS).name("tumbling"));
        events.countByKeyAndWindow(Windows.sliding(seconds(20), seconds(10))).name("sliding");
        events.countByKeyAndWindow(Windows.sessions(seconds(5))).name("sessions");
        ones(words).reduceByKeyAndWindow(Long::sum, seconds(10), seconds(10)).name("batches");
        words.window(seconds(10)).name("records");
        play("a=1 gone=2 a=12 a=13");

        assertThat(ssc.lookup("tumbling", "a", Long.class)).contains(2L);
        assertThat(ssc.lookup("tumbling", windowOfA(10, 20), Long.class)).contains(2L);
        assertThat(ssc.lookup("tumbling", "gone", Long.class)).isEmpty();
        assertThat(ssc.lookup("sliding", "a", Long.class)).contains(3L);
        assertThat(ssc.lookup("sliding", "gone", Long.class)).contains(1L);
        assertThat(ssc.lookup("sliding", windowOfA(10, 30), Long.class)).contains(2L);
        assertThat(ssc.lookup("sliding", windowOfA(-10, 10), Long.class)).isEmpty();
        assertThat(ssc.lookup("sliding", windowOfA(5, 25), Long.class)).isEmpty();
        assertThat(ssc.lookup("sessions", "a", Long.class)).contains(2L);
        assertThat(ssc.lookup("sessions", windowOfA(12, 18), Long.class)).contains(2L);
        assertThat(ssc.lookup("sessions", "nobody", Long.class)).isEmpty();
        assertThat(ssc.lookup("batches", "a=1", Long.class)).contains(1L);
        assertThatThrownBy(() -> ssc.lookup("records", "a", Long.class)).hasMessageContaining("holds records");
    }

    private static Windowed<String> windowOfA(long start, long end) {
        return new Windowed<>("a", Instant.ofEpochSecond(start), Instant.ofEpochSecond(end));
    }

    @Test
    void storedWindowsOfAnotherSizeAreRefused() {
        trace(timed(words(), 0).countByKeyAndWindow(TENS).name("counts"));
        play("a=1");
        trace(timed(words(), 0)
                .countByKeyAndWindow(Windows.tumbling(seconds(15)))
                .name("counts"));
        assertThatThrownBy(ssc::start)
                .hasMessageContainingAll("'counts'", "10000 ms long", "15000 ms long", "dropState");
    }

    @Test
    void mistakenOptionsAreRefused() {
        assertThatThrownBy(() -> Windows.sliding(SECOND, seconds(2))).hasMessageContaining("leave records out");
        assertThatThrownBy(() -> Windows.sessions(SECOND).offset(SECOND)).hasMessageContaining("no offset");
        assertThatThrownBy(() -> Windows.tumbling(Duration.ofNanos(1_500_000)))
                .hasMessageContaining("whole milliseconds");
        EventTimeDStream<String, Long> events = timed(words(), 0);
        events.deduplicate(SECOND);
        assertThatThrownBy(() -> events.idleAfter(SECOND)).hasMessageContaining("right after withEventTime");
    }
}
