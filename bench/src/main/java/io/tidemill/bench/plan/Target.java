package io.tidemill.bench.plan;

import static io.tidemill.bench.plan.Workload.MEDIAN_LATENCY;
import static io.tidemill.bench.plan.Workload.PEAK_MEMORY;
import static io.tidemill.bench.plan.Workload.PROCESS_SECONDS;
import static io.tidemill.bench.plan.Workload.SECONDS;
import static io.tidemill.bench.plan.Workload.TAIL_LATENCY;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** What one of Tidemill's figures should be. */
public sealed interface Target {
    /** The slowdown, on other types or in a used JVM, past which we call it a cliff. */
    double CLIFF = 3;

    /** The figures of one benchmark. */
    interface Figures {
        Optional<Double> median(String workload, Engine engine, String figure);
    }

    /** A target beside what was measured for it. */
    record Verdict(String goal, double measured, boolean met) {}

    String workload();

    String figure();

    /** Empty unless everything that the target compares was measured. */
    Optional<Verdict> judge(Figures figures);

    /** The rival's figure is at least {@code times} Tidemill's. */
    record Beats(String workload, String figure, Engine rival, double times) implements Target {
        @Override
        public Optional<Verdict> judge(Figures figures) {
            return ratio(figures.median(workload, rival, figure), figures.median(workload, Engine.TIDEMILL, figure))
                    .map(ratio -> new Verdict(rival.title() + " ÷ Tidemill ≥ " + times, ratio, ratio >= times));
        }
    }

    /** Tidemill's figure is at most {@code times} its own on another workload. */
    record Within(String workload, String figure, String base, double times) implements Target {
        @Override
        public Optional<Verdict> judge(Figures figures) {
            return ratio(
                            figures.median(workload, Engine.TIDEMILL, figure),
                            figures.median(base, Engine.TIDEMILL, figure))
                    .map(ratio -> new Verdict("÷ `" + base + "` ≤ " + times, ratio, ratio <= times));
        }
    }

    /** The figure of Tidemill with something added is at most {@code times} its own without. */
    record Costs(String workload, String figure, Engine added, double times) implements Target {
        @Override
        public Optional<Verdict> judge(Figures figures) {
            return ratio(figures.median(workload, added, figure), figures.median(workload, Engine.TIDEMILL, figure))
                    .map(ratio -> new Verdict(added.title() + " ÷ Tidemill ≤ " + times, ratio, ratio <= times));
        }
    }

    /** Tidemill's figure is at most {@code limit}. */
    record AtMost(String workload, String figure, double limit) implements Target {
        @Override
        public Optional<Verdict> judge(Figures figures) {
            return figures.median(workload, Engine.TIDEMILL, figure)
                    .map(value -> new Verdict("≤ " + limit, value, value <= limit));
        }
    }

    static List<Target> all() {
        List<Target> targets = new ArrayList<>(List.of(
                new Beats("cold", PROCESS_SECONDS, Engine.SPARK, 10),
                new Beats("words", SECONDS, Engine.SPARK, 4),
                new Beats("words", SECONDS, Engine.JET, 2),
                new Beats("words", SECONDS, Engine.LOOP, 1),
                new Beats("join", SECONDS, Engine.SPARK, 3),
                new Beats("join-sql", SECONDS, Engine.SPARK_SQL, 1),
                new Beats("tpch", SECONDS, Engine.SPARK_SQL, 2),
                new Beats("sort", SECONDS, Engine.SPARK, 2.5),
                new Beats("drain", SECONDS, Engine.SPARK, 4),
                new Beats("drain", SECONDS, Engine.SPARK_SQL, 6),
                new Beats("drain", SECONDS, Engine.FLINK, 6),
                new Beats("drain", SECONDS, Engine.KAFKA_STREAMS, 6),
                new Beats("drain", SECONDS, Engine.LOOP, 1),
                new Beats("small", SECONDS, Engine.SPARK, 40),
                new Beats("small", SECONDS, Engine.LOOP, 0.333),
                new Beats("big", SECONDS, Engine.FLINK, 5),
                new Beats("latency", MEDIAN_LATENCY, Engine.KAFKA_STREAMS, 1),
                new Beats("latency", TAIL_LATENCY, Engine.KAFKA_STREAMS, 1),
                new Beats("words-cluster", SECONDS, Engine.SPARK, 1),
                new Beats("drain-cluster", SECONDS, Engine.SPARK, 1),
                new Beats("yahoo", SECONDS, Engine.FLINK, 1),
                new Within("stored-10m", "ms per batch", "stored-1m", 2),
                new Within("restart-10m", SECONDS, "restart-100k", 2),
                new Within("restart-10m-killed", SECONDS, "restart-100k-killed", 2),
                new AtMost("churn", "resident growth", 1.25),
                new AtMost("churn", "disk growth", 1.25),
                new AtMost("group-by", "ms per batch", 5),
                new AtMost("idle", "% of a core", 2)));
        for (String workload : List.of("cold", "words", "join", "sort", "drain", "small", "latency")) {
            targets.add(new Beats(workload, PEAK_MEMORY, Engine.SPARK, 1));
        }
        for (String base : List.of("words", "drain")) {
            targets.add(new Within(base + "-10x", SECONDS, base, 12));
            targets.add(new Within(base + "-warmed", SECONDS, base, CLIFF));
            Workloads.SHAPES.forEach(shape -> targets.add(new Within(base + "-" + shape, SECONDS, base, CLIFF)));
        }
        for (String workload : List.of("small-console", "drain-console")) {
            targets.add(new Costs(workload, SECONDS, Engine.WATCHED, 1.03));
        }
        for (String resource : List.of("heap", "thread", "open file", "disk")) {
            targets.add(new AtMost("steady", resource + " growth", 1.25));
        }
        return targets;
    }

    private static Optional<Double> ratio(Optional<Double> numerator, Optional<Double> denominator) {
        return numerator.flatMap(top -> denominator.map(bottom -> top / bottom));
    }
}
