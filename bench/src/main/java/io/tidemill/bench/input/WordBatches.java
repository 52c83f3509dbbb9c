package io.tidemill.bench.input;

import io.tidemill.bench.job.Answer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.function.IntSupplier;
import java.util.stream.Stream;

/**
 * A file with one line of words for each batch. With {@code panes > 0} the answer is each batch's counts over that
 * many batches; otherwise it is each batch's changed totals, where every key starts at one.
 */
public record WordBatches(int batches, int wordsPerBatch, Keys words, int panes) implements Dataset {
    @Override
    public Map<String, String> generate(Path directory, BenchTopics topics) throws IOException {
        IntSupplier ranks = words.draws();
        List<List<String>> all = new ArrayList<>();
        for (int i = 0; i < batches; i++) {
            all.add(Stream.generate(() -> Keys.name(ranks.getAsInt()))
                    .limit(wordsPerBatch)
                    .toList());
        }
        Files.write(
                directory.resolve("batches"),
                all.stream().map(batch -> String.join(" ", batch)).toList());
        if (panes == 0) {
            String totals = totals(all).toString();
            return Map.of("stored", totals, "restart", totals);
        }
        // Grouping each batch is the same as a window of one pane.
        return Map.of(panes == 1 ? "group-by" : "window", windows(all).toString());
    }

    private Answer windows(List<List<String>> all) {
        Answer answer = new Answer();
        Map<String, Long> counts = new HashMap<>();
        for (int i = 0; i < all.size(); i++) {
            all.get(i).forEach(word -> counts.merge(word, 1L, Long::sum));
            if (i >= panes) {
                all.get(i - panes).forEach(word -> counts.merge(word, -1L, Long::sum));
                counts.values().removeIf(count -> count == 0);
            }
            counts.forEach(answer::add);
        }
        return answer;
    }

    private static Answer totals(List<List<String>> all) {
        Answer answer = new Answer();
        Map<String, Long> counts = new HashMap<>();
        for (List<String> batch : all) {
            batch.forEach(word -> counts.merge(word, 1L, Long::sum));
            new HashSet<>(batch).forEach(word -> answer.add(word, 1 + counts.getOrDefault(word, 0L)));
        }
        return answer;
    }
}
