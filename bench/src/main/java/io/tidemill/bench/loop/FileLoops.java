package io.tidemill.bench.loop;

import io.tidemill.bench.job.Answer;
import io.tidemill.bench.job.BenchJob;
import io.tidemill.bench.job.RecordParsers;
import io.tidemill.bench.job.SortCheck;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.function.Consumer;

/** The batch jobs. Each thread reads one file of a table. */
final class FileLoops {
    private record Keyed(int key, String line) {}

    private FileLoops() {}

    static void words(BenchJob job) throws ExecutionException, InterruptedException {
        long start = System.nanoTime();
        addUp(LoopThreads.each(thread -> {
            Map<String, Long> counts = new HashMap<>();
            read(job.input("text"), thread, line -> {
                for (Iterator<String> words = RecordParsers.words(line); words.hasNext(); ) {
                    counts.merge(words.next(), 1L, Long::sum);
                }
            });
            return counts;
        }));
        job.finishedSince(start);
    }

    static void join(BenchJob job) throws ExecutionException, InterruptedException {
        long start = System.nanoTime();
        Map<Integer, String> days = new ConcurrentHashMap<>();
        LoopThreads.each(thread -> {
            read(job.input("orders"), thread, line -> {
                RecordParsers.Order order = RecordParsers.order(line);
                days.put(order.id(), order.day());
            });
            return days;
        });
        addUp(LoopThreads.each(thread -> {
            Map<String, Long> centsPerDay = new HashMap<>();
            read(job.input("items"), thread, line -> {
                RecordParsers.Item item = RecordParsers.item(line);
                String day = days.get(item.order());
                if (day != null) {
                    centsPerDay.merge(day, item.cents(), Long::sum);
                }
            });
            return centsPerDay;
        }));
        job.finishedSince(start);
    }

    static void sort(BenchJob job) throws ExecutionException, InterruptedException {
        long start = System.nanoTime();
        Comparator<Keyed> byKey = Comparator.comparingInt(Keyed::key);
        List<Keyed> all = new ArrayList<>();
        LoopThreads.each(thread -> {
                    List<Keyed> lines = new ArrayList<>();
                    read(
                            job.input("items"),
                            thread,
                            line -> lines.add(new Keyed(RecordParsers.item(line).product(), line)));
                    lines.sort(byKey);
                    return lines;
                })
                .forEach(all::addAll);
        all.sort(byKey); // Finds the sorted runs and merges them.
        SortCheck.requireAscending(LoopThreads.each(thread -> {
            int share = all.size() / BenchJob.THREADS + 1;
            List<Keyed> part = all.subList(thread * share, Math.min(all.size(), (thread + 1) * share));
            return SortCheck.read(part.iterator(), Keyed::key, Keyed::line);
        }));
        job.finishedSince(start);
    }

    private static void read(Path table, int thread, Consumer<String> action) throws IOException {
        try (BufferedReader in = Files.newBufferedReader(table.resolve("part-" + (thread + 1)))) {
            for (String line = in.readLine(); line != null; line = in.readLine()) {
                action.accept(line);
            }
        }
    }

    private static void addUp(List<Map<String, Long>> parts) {
        Map<String, Long> totals = parts.get(0);
        for (Map<String, Long> part : parts.subList(1, parts.size())) {
            part.forEach((key, value) -> totals.merge(key, value, Long::sum));
        }
        totals.forEach(Answer.COMPUTED::add);
    }
}
