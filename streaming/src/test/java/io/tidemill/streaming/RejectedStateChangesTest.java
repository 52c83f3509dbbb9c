package io.tidemill.streaming;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.CollectionAccumulator;
import io.tidemill.rdd.LongAccumulator;
import io.tidemill.streaming.connector.BadRecordException;
import io.tidemill.testkit.TestMaster;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.StringJoiner;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a call of {@code mapWithState} has done before it throws is undone, without a copy of the state for each call. */
class RejectedStateChangesTest extends OperatorFixture {
    private static final AtomicLong BUILT = new AtomicLong();
    private static final AtomicLong TICKETS = new AtomicLong();

    /** Each copy and each decoding builds one. */
    record Seen(Set<Long> ids) {
        Seen {
            BUILT.incrementAndGet();
        }
    }

    @Test
    void aGrowingSetIsCopiedOnlyForTheRecordsThatAreRejected() {
        Trace sizes = trace(pairs().mapWithState(StateSpec.<String, Long, Seen, Integer>function((key, id, state) -> {
            Seen seen = state.getOption().orElseGet(() -> new Seen(new HashSet<>()));
            seen.ids().add(id.orElseThrow());
            if (id.orElseThrow() % 1000 == 0) {
                throw new IllegalArgumentException("round");
            }
            state.update(seen);
            return seen.ids().size();
        })));
        ssc.onBadRecord(BadRecordPolicy.skip());
        BUILT.set(0);
        play(LongStream.rangeClosed(1, 3500).mapToObj(id -> "a=" + id).collect(Collectors.joining(" ")), "a=1");
        assertThat(sizes.last()).containsExactly("3497");
        assertThat(ssc.status().badRecords()).isEqualTo(3);
        assertThat(BUILT).hasValueLessThan(30);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void resultsAndStateAreThoseOfTheAcceptedRecordsAlone(boolean harsh) {
        if (harsh) {
            useHarshMill();
        }
        Trace trace = trace(pairs().mapValues(number -> new long[] {number})
                .mapWithState(StateSpec.<String, long[], List<Long>, String>function((key, value, state) -> {
                    long number = value.orElseThrow()[0];
                    if (number % 10 == 0) {
                        throw new IllegalArgumentException("before the state is read");
                    }
                    List<Long> list = state.getOption().orElseGet(ArrayList::new);
                    list.add(number);
                    if (number % 7 == 0) {
                        state.remove();
                    } else if (!state.exists()) {
                        state.update(list);
                    }
                    if (number % 10 <= 2) {
                        state.setTimer(state.batchTime());
                        throw number % 10 == 1
                                ? new IllegalArgumentException("after")
                                : new BadRecordException("after");
                    }
                    value.orElseThrow()[0] = -1;
                    return key + list;
                })));
        ssc.onBadRecord(BadRecordPolicy.skip());
        Random random = new Random(67);
        Map<String, List<Long>> model = new HashMap<>();
        for (int batch = 0; batch < 3; batch++) {
            StringJoiner words = new StringJoiner(" ");
            List<String> expected = new ArrayList<>();
            for (int i = 0; i < 600; i++) {
                String key = "k" + random.nextInt(20);
                long number = random.nextInt(1000);
                words.add(key + "=" + number);
                if (number % 10 > 2) {
                    model.computeIfAbsent(key, first -> new ArrayList<>()).add(number);
                    expected.add(key + (number % 7 == 0 ? model.remove(key) : model.get(key)));
                }
            }
            play(words.toString());
            assertThat(trace.last()).isEqualTo(expected.stream().sorted().toList());
        }
    }

    @Test
    void resultsAgreeWithTheStateThoughTheFunctionAnswersOtherwiseEachTime() {
        Trace tickets =
                trace(pairs().mapWithState(StateSpec.<String, Long, long[], Long>function((key, value, state) -> {
                    if (!state.exists()) {
                        state.update(new long[] {TICKETS.incrementAndGet()});
                    }
                    return state.get()[0] / value.orElseThrow();
                })));
        ssc.onBadRecord(BadRecordPolicy.skip());
        play("a=1 a=0 a=1", "a=1");
        assertThat(tickets.all()).hasSize(3).containsOnly(tickets.last().get(0));
    }

    @Test
    @Tag(TestMaster.ANY)
    void accumulatorsHoldOnlyWhatTheCallsAddedWhoseResultsAreEmitted() {
        CollectionAccumulator<Long> issued = mill.collectionAccumulator();
        LongAccumulator refused = mill.longAccumulator();
        Trace tickets =
                trace(pairs().mapWithState(StateSpec.<String, Long, List<Long>, Long>function((key, value, state) -> {
                    List<Long> held = state.getOption().orElseGet(ArrayList::new);
                    if (value.orElseThrow() == 0) {
                        refused.add(1);
                        throw new BadRecordException("zero");
                    }
                    long ticket = TICKETS.incrementAndGet();
                    issued.add(ticket);
                    held.add(ticket);
                    state.update(held);
                    return ticket;
                })));
        ssc.onBadRecord(BadRecordPolicy.skip());
        play("a=1 b=1 a=1 a=0 b=1 a=1 b=0 a=0 a=1");
        assertThat(issued.value().stream().map(String::valueOf))
                .hasSize(6)
                .containsExactlyInAnyOrderElementsOf(tickets.last());
        assertThat(refused.sum()).isEqualTo(3);
    }

    @Test
    void aFunctionReadsWhatItHasAddedToAnAccumulator() {
        LongAccumulator calls = mill.longAccumulator();
        Trace seen = trace(pairs().mapWithState(StateSpec.<String, Long, Long, Long>function((key, value, state) -> {
            if (value.orElseThrow() == 0) {
                calls.reset();
            }
            calls.add(value.orElseThrow());
            return calls.sum();
        })));
        ssc.onBadRecord(BadRecordPolicy.skip());
        play("a=1 a=2 a=0 a=4 a=5");
        assertThat(seen.last()).containsExactly("0", "1", "3", "4", "9");
        assertThat(calls.sum()).isEqualTo(9);
    }

    @Test
    void aRejectedRecordDoesNotPutOffATimeout() {
        StateSpec<String, Long, Long, String> spec = StateSpec.function((batch, key, value, state) -> {
            if (state.isTimingOut()) {
                return Optional.of(key);
            }
            state.update(6 / value.orElseThrow());
            return Optional.<String>empty();
        });
        Trace ended = trace(pairs().mapWithState(spec.timeout(seconds(2))));
        ssc.onBadRecord(BadRecordPolicy.skip());
        play("a=1 b=1", "", "a=0", "");
        assertThat(ended.last()).containsExactly("a", "b");
    }
}
