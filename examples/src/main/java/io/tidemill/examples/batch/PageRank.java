package io.tidemill.examples.batch;

import io.tidemill.rdd.HashPartitioner;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.PairRDD;
import io.tidemill.rdd.Partitioner;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.Tidemill;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;

/** Ranks pages from lines of {@code FROM TO}. The links are partitioned and cached once, and every round reuses them. */
public final class PageRank {
    private static final int ROUNDS = 20;
    private static final double DAMPING = 0.85;
    private static final int SHOWN = 20;
    private static final List<String> SAMPLE =
            List.of("home tides", "home about", "tides home", "tides moon", "moon tides", "about home", "charts tides");

    private PageRank() {}

    public static void main(String[] args) {
        try (Tidemill mill = Tidemill.create()) {
            RDD<String> lines = args.length == 0 ? mill.parallelize(SAMPLE) : mill.textFile(args[0]);
            Partitioner byPage = new HashPartitioner(mill.defaultParallelism());
            PairRDD<String, Iterable<String>> links = lines.map(String::strip)
                    .filter(line -> !line.isEmpty() && !line.startsWith("#"))
                    .mapToPair(PageRank::link)
                    .distinct()
                    .groupByKey(byPage)
                    .cache();

            PairRDD<String, Double> ranks = links.mapValues(targets -> 1.0);
            for (int round = 0; round < ROUNDS; round++) {
                ranks = links.join(ranks)
                        .flatMapToPair(page -> shares(
                                        page.first(),
                                        page.second().first(),
                                        page.second().second())
                                .iterator())
                        .reduceByKey(byPage, Double::sum)
                        .mapValues(received -> 1 - DAMPING + DAMPING * received);
            }
            Comparator<Pair<String, Double>> byRank = Comparator.comparing(Pair::second);
            for (Pair<String, Double> page :
                    ranks.takeOrdered(SHOWN, byRank.reversed().thenComparing(Pair::first))) {
                System.out.printf(Locale.ROOT, "%s\t%.3f%n", page.first(), page.second());
            }
        }
    }

    private static List<Pair<String, Double>> shares(String page, Iterable<String> links, double rank) {
        List<String> targets = new ArrayList<>();
        links.forEach(targets::add);
        List<Pair<String, Double>> shares = new ArrayList<>();
        shares.add(new Pair<>(page, 0.0)); // Keeps a page that nothing links to in the next round.
        targets.forEach(target -> shares.add(new Pair<>(target, rank / targets.size())));
        return shares;
    }

    private static Pair<String, String> link(String line) {
        String[] pages = line.split("\\s+", -1);
        if (pages.length != 2) {
            throw new IllegalArgumentException(
                    "The line '%.200s' is no link. Write two pages with a space between.".formatted(line));
        }
        return new Pair<>(pages[0], pages[1]);
    }
}
