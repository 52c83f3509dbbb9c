package io.tidemill.streaming;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.streaming.connector.BadRecord;
import io.tidemill.streaming.connector.BadRecordException;
import io.tidemill.streaming.connector.UnavailableException;
import io.tidemill.testkit.TestMaster;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A batch has so many bad records that they wait in files. */
class ManyBadRecordsTest extends StreamFixture {
    private static final int LINES = 900;
    private static final String PADDING = " ".repeat(4000);

    /** Of three lines, the first is a number, the second a hexadecimal one, and the third no number. */
    @BeforeEach
    void appendNumbers() throws IOException {
        append("a", IntStream.range(0, LINES).mapToObj(ManyBadRecordsTest::line).toArray(String[]::new));
    }

    private static String line(int index) {
        return List.of("1", "f", "!").get(index % 3) + PADDING;
    }

    private StreamingContext lettering() throws IOException {
        StreamingContext ssc = manual();
        // Not serializable, which a format need not be.
        Optional<String> separator = Optional.of(": ");
        ssc.onBadRecord(BadRecordPolicy.deadLetter(
                ledger("dead"),
                (BadRecord bad) ->
                        bad.position() + separator.orElseThrow() + bad.text().strip()));
        return ssc;
    }

    private static List<String> lettersOf(IntPredicate lines) {
        return IntStream.range(0, LINES)
                .filter(lines)
                .mapToObj(index -> "a, line " + (index + 1) + ": " + line(index).strip())
                .toList();
    }

    @Test
    @Tag(TestMaster.ANY)
    void theyOutlastAnOutageKeepTheirOrderAndLeaveNoFile() throws IOException {
        StreamingContext ssc = lettering();
        DStream<Integer> numbers = ssc.stream(journal("a")).map(line -> Integer.valueOf(line.strip()));
        List<String> seen = record(numbers);
        AtomicBoolean away = new AtomicBoolean(true);
        numbers.foreachRDD(rdd -> {
            if (away.getAndSet(false)) {
                throw new UnavailableException("The service does not answer.", null);
            }
        });
        ssc.start();
        ssc.step();
        assertThat(seen).hasSize(LINES / 3);
        assertThat(ledger("dead").lines()).isEqualTo(lettersOf(index -> index % 3 > 0));
        assertThat(checkpoint().resolve("staged")).isEmptyDirectory();
    }

    @Test
    @Tag(TestMaster.ANY)
    void aReplayWritesThoseThatItOwesAndRepeatsNone() throws IOException {
        StreamingContext first = lettering();
        DStream<Integer> decimal = first.stream(journal("a")).map(line -> Integer.valueOf(line.strip()));
        decimal.writeTo(ledger("out"));
        crashAfterEarlierOutputs(decimal);
        assertThatThrownBy(() -> stepOnce(first)).hasMessageContaining("crash");

        StreamingContext mended = lettering();
        mended.stream(journal("a"))
                .map(line -> Integer.valueOf(line.strip(), 16))
                .writeTo(ledger("out"));
        stepOnce(mended);
        List<String> letters = ledger("dead").lines();
        assertThat(letters.subList(0, LINES / 3)).isEqualTo(lettersOf(index -> index % 3 == 2));
        assertThat(letters.subList(LINES / 3, letters.size())).isEqualTo(lettersOf(index -> index % 3 == 1));
    }

    @Test
    void aReplayTellsApartThousandsOfLettersThatShareAPosition() throws IOException {
        append("b", "3000");
        StreamingContext first = letteringErrors();
        DStream<Integer> strict = numbersUpTo(first).map(number -> requireAtMost(0, number));
        strict.writeTo(ledger("out"));
        crashAfterEarlierOutputs(strict);
        assertThatThrownBy(() -> stepOnce(first)).hasMessageContaining("crash");

        StreamingContext mended = letteringErrors();
        numbersUpTo(mended).map(number -> requireAtMost(1500, number)).writeTo(ledger("out"));
        stepOnce(mended);
        assertThat(ledger("dead").lines().stream().map(Integer::valueOf).sorted())
                .isEqualTo(IntStream.rangeClosed(1, 3000).boxed().toList());
    }

    private StreamingContext letteringErrors() throws IOException {
        StreamingContext ssc = manual();
        ssc.onBadRecord(
                BadRecordPolicy.deadLetter(ledger("dead"), BadRecord::error).withCeiling(1, 1));
        return ssc;
    }

    private DStream<Integer> numbersUpTo(StreamingContext ssc) throws IOException {
        return ssc.stream(journal("b"))
                .flatMap(
                        line -> IntStream.rangeClosed(0, Integer.parseInt(line)).iterator());
    }

    private static int requireAtMost(int most, int number) {
        if (number > most) {
            throw new BadRecordException(Integer.toString(number));
        }
        return number;
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void thoseThatASinkRefusesHaveTheirSourceRecords(boolean staged) throws IOException {
        reopenMill(Map.of("tidemill.stream.sink.staged", Boolean.toString(staged)));
        StreamingContext ssc = lettering();
        ssc.stream(journal("a")).map(line -> "+" + line).writeTo(new PickySink(ledger("out"), PickySink.Moment.WRITE));
        stepOnce(ssc);
        assertThat(ledger("out").lines()).hasSize(2 * LINES / 3);
        assertThat(ledger("dead").lines()).isEqualTo(lettersOf(index -> index % 3 == 2));
    }
}
