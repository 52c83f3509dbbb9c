package io.tidemill.streaming;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.RDD;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class SliceTest extends OperatorFixture {
    private static List<String> slice(DStreamLike<?, ?> stream, long fromSecond, long toSecond) {
        return texts(stream.slice(Instant.ofEpochSecond(fromSecond), Instant.ofEpochSecond(toSecond)));
    }

    private static List<String> texts(List<? extends RDD<?>> rdds) {
        return rdds.stream()
                .map(rdd -> rdd.collect().stream()
                        .map(String::valueOf)
                        .sorted()
                        .toList()
                        .toString())
                .toList();
    }

    @Test
    void anOutputSeesTheRememberedBatchesAndTheSourceIsReadOnce() throws IOException {
        append("log");
        SpiedSource source = new SpiedSource(journal("log"));
        ssc = manual();
        ssc.remember(seconds(2));
        PairDStream<String, Long> counts = ones(ssc.stream(source)).reduceByKey(Long::sum);
        List<List<String>> seen = new ArrayList<>();
        counts.foreachRDD(
                (rdd, batch) -> seen.add(texts(counts.slice(batch.time().minusSeconds(2), batch.time()))));
        ssc.start();
        for (String word : List.of("a", "b", "c", "d")) {
            append("log", word, word);
            ssc.step();
        }
        assertThat(seen.get(0)).containsExactly("[(a,2)]");
        assertThat(seen.get(3)).containsExactly("[(b,2)]", "[(c,2)]", "[(d,2)]");
        assertThat(source.calls("read")).hasSize(4);
    }

    @Test
    void stateAndWindowsStayAsTheirBatchLeftThem() {
        useHarshMill();
        PairDStream<String, Long> pairs = pairs();
        ssc.remember(seconds(100));
        StateDStream<String, Long> totals = pairs.runningReduceByKey("totals", Long::sum);
        PairDStream<String, Long> all = totals.stateSnapshots();
        PairDStream<String, Long> windows = pairs.reduceByKeyAndWindow(Long::sum, seconds(2), seconds(2));
        List.of(totals, all, windows).forEach(stream -> stream.foreachRDD(rdd -> {}));
        play("a=1 b=1", "a=2");
        for (int batch = 0; batch < 40; batch++) {
            play("a=10");
        }
        assertThat(slice(totals, 1, 2)).containsExactly("[(a,1), (b,1)]", "[(a,3)]");
        assertThat(slice(all, 1, 2)).containsExactly("[(a,1), (b,1)]", "[(a,3), (b,1)]");
        assertThat(slice(windows, 3, 5)).containsExactly("[(a,3), (b,1)]", "[(a,20)]");
    }

    @Test
    void batchesThatAreNotKeptAreRefusedAndNotLeftOut() {
        DStream<String> forgetful = words();
        trace(forgetful);
        play("a");
        assertThatThrownBy(() -> slice(forgetful, 1, 1)).hasMessageContainingAll("slice at", "ssc.remember(span)");

        DStream<String> words = words();
        DStream<String> unread = words.filter(word -> true);
        ssc.remember(SECOND);
        trace(words);
        play("b", "c", "d");
        assertThat(slice(words, 3, 9)).containsExactly("[c]", "[d]");
        assertThatThrownBy(() -> slice(words, 2, 4)).hasMessageContainingAll("forgotten", "more than 1000 ms");
        assertThatThrownBy(() -> slice(unread, 3, 4)).hasMessageContaining("Give the stream an output");
        ssc.stop();
        assertThatThrownBy(() -> slice(words, 3, 4)).hasMessageContaining("while the context runs");
    }
}
