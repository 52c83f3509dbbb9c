package io.tidemill.streaming;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.state.CheckpointException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class ClaimsTest extends StreamFixture {
    @BeforeEach
    void writeJournals() throws IOException {
        append("a", "x");
        append("b", "y");
    }

    @Test
    void unclaimedStateIsRefusedUntouchedUntilItIsDropped() throws IOException {
        StreamingContext first = manual();
        counted(first.stream(journal("a")), "counts");
        stepOnce(first);
        Map<Path, Integer> before = contents();

        StreamingContext second = manual();
        counted(second.stream(journal("a")), "totals");
        assertThatThrownBy(second::start)
                .isInstanceOf(CheckpointException.class)
                .hasMessageContainingAll("'counts'", "ssc.dropState(\"counts\")", "ssc.renameState(\"counts\"");
        assertThat(contents()).isEqualTo(before);

        for (int run = 1; run <= 2; run++) {
            append("a", "x");
            StreamingContext next = manual();
            next.dropState("counts");
            next.dropState("totals");
            List<String> totals = counted(next.stream(journal("a")), "totals");
            stepOnce(next);
            assertThat(totals).containsExactly("(x," + run + ")");
        }
    }

    @Test
    void aRenameKeepsStateAndProgressAndCanStayInTheProgram() throws IOException {
        StreamingContext first = manual();
        counted(first.stream(journal("a")), "counts");
        stepOnce(first);

        for (int total = 2; total <= 3; total++) {
            append("a", "x");
            StreamingContext next = manual();
            next.renameState("counts", "totals");
            next.renameState("journal", "tides");
            List<String> totals = counted(next.stream("tides", journal("a")), "totals");
            stepOnce(next);
            assertThat(totals).containsExactly("(x," + total + ")");
        }
    }

    @Test
    void aRenamedSourceReplaysTheBatchLoggedUnderItsOldName() {
        StreamingContext first = manual();
        crashAfterEarlierOutputs(first.stream("old", journal("a")));
        assertThatThrownBy(() -> stepOnce(first)).hasRootCauseMessage("crash");

        StreamingContext second = manual();
        second.renameState("old", "new");
        List<String> seen = record(second.stream("new", journal("a")));
        second.start();
        assertThat(seen).containsExactly("x");
        second.step();
        assertThat(seen).containsExactly("x");
    }

    @Test
    void unclaimedProgressIsRefusedUntilItIsDropped() {
        StreamingContext first = manual();
        record(first.stream(journal("a", "b")));
        stepOnce(first);

        StreamingContext second = manual();
        record(second.stream(journal("a")));
        assertThatThrownBy(second::start).hasMessageContainingAll("'journal'", "'b'", "dropState");

        StreamingContext third = manual();
        third.dropState("journal");
        List<String> seen = record(third.stream(journal("a")));
        stepOnce(third);
        assertThat(seen).isEmpty();
    }

    @Test
    void anotherNumberOfUnnamedOperatorsIsRefusedUntilTheyAreNamed() throws IOException {
        StreamingContext first = manual();
        record(ones(first.stream(journal("a"))).mapWithState(counting()));
        stepOnce(first);

        StreamingContext second = manual();
        PairDStream<String, Long> twice = ones(second.stream(journal("a")));
        record(twice.mapWithState(counting()));
        record(twice.mapWithState(counting()));
        assertThatThrownBy(second::start)
                .hasMessageContainingAll("unnamed-2", "ClaimsTest.java", "name(\"...\")", "renameState");

        append("a", "x");
        StreamingContext third = manual();
        third.renameState("unnamed-1", "old");
        PairDStream<String, Long> named = ones(third.stream(journal("a")));
        List<String> added = record(named.mapWithState(counting().name("added")));
        List<String> old = record(named.mapWithState(counting().name("old")));
        stepOnce(third);
        assertThat(added).containsExactly("1");
        assertThat(old).containsExactly("2");
    }

    @Test
    void anotherKindOfOperatorIsRefusedNamedOrNot() {
        StreamingContext first = manual();
        DStream<String> words = first.stream(journal("a"));
        record(ones(words).mapWithState(counting()));
        record(words.window(SECOND).name("recent"));
        stepOnce(first);

        StreamingContext second = manual();
        DStream<String> again = second.stream(journal("a"));
        record(again.window(SECOND));
        record(again.window(SECOND).name("recent"));
        assertThatThrownBy(second::start).hasMessageContaining("number or kind");

        StreamingContext third = manual();
        DStream<String> once = third.stream(journal("a"));
        record(ones(once).mapWithState(counting()));
        counted(once, "recent");
        assertThatThrownBy(third::start).hasMessageContainingAll("'recent'", "new name");
    }

    @Test
    void aProgramThatNeverRanABatchIsFreeToChange() {
        try (StreamingContext first = manual()) {
            counted(first.stream("typo", journal("a")), "typo");
            first.start();
        }
        StreamingContext second = manual();
        List<String> counts = counted(second.stream(journal("a")), "counts");
        stepOnce(second);
        assertThat(counts).containsExactly("(x,1)");
    }

    @Test
    void aStartThatCannotConnectDropsNothing() throws IOException {
        StreamingContext first = manual();
        counted(first.stream(journal("a")), "counts");
        stepOnce(first);

        StreamingContext failing = manual();
        failing.dropState("counts");
        counted(failing.stream(journal("a", "absent")), "typo");
        assertThatThrownBy(failing::start).hasMessageContaining("'absent'");

        append("a", "x");
        StreamingContext last = manual();
        List<String> counts = counted(last.stream(journal("a")), "counts");
        stepOnce(last);
        assertThat(counts).containsExactly("(x,2)");
    }

    @Test
    void oneNameCannotServeTwice() throws IOException {
        StreamingContext states = manual();
        DStream<String> words = states.stream(journal("a"));
        counted(words, "counts");
        counted(words, "counts");
        assertThatThrownBy(states::start).hasMessageContaining("both name their state 'counts'");

        StreamingContext named = manual();
        record(named.stream("tides", journal("a")).union(named.stream("tides", journal("b"))));
        assertThatThrownBy(named::start).hasMessageContaining("both named 'tides'");

        StreamingContext unnamed = manual();
        record(unnamed.stream(journal("a")).union(unnamed.stream(journal("a", "b"))));
        assertThatThrownBy(unnamed::start).hasMessageContainingAll("both read 'a'", "ssc.stream(\"name\", source)");

        DStream<String> sunk = manual().stream(journal("a"));
        sunk.writeTo(ledger("out"));
        assertThatThrownBy(() -> sunk.writeTo(ledger("out"))).hasMessageContaining("both named 'out'");
    }

    private static StateSpec<String, Long, Long, Long> counting() {
        return StateSpec.function((String key, Optional<Long> one, State<Long> count) -> {
            count.update(count.exists() ? count.get() + 1 : 1);
            return count.get();
        });
    }

    private Map<Path, Integer> contents() throws IOException {
        Map<Path, Integer> hashes = new TreeMap<>();
        try (Stream<Path> files = Files.walk(checkpoint())) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                hashes.put(file, Arrays.hashCode(Files.readAllBytes(file)));
            }
        }
        return hashes;
    }
}
