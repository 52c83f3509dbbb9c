package io.tidemill.bench.plan;

import static io.tidemill.bench.input.Keys.Distribution.UNIFORM;
import static io.tidemill.bench.input.Keys.Distribution.ZIPF;
import static io.tidemill.bench.plan.Engine.DUCKDB;
import static io.tidemill.bench.plan.Engine.FLINK;
import static io.tidemill.bench.plan.Engine.FLINK_HEAP;
import static io.tidemill.bench.plan.Engine.JET;
import static io.tidemill.bench.plan.Engine.KAFKA_STREAMS;
import static io.tidemill.bench.plan.Engine.LOOP;
import static io.tidemill.bench.plan.Engine.SPARK;
import static io.tidemill.bench.plan.Engine.SPARK_SQL;
import static io.tidemill.bench.plan.Engine.TIDEMILL;
import static io.tidemill.bench.plan.Engine.WATCHED;

import io.tidemill.bench.input.AdViews;
import io.tidemill.bench.input.Keys;
import io.tidemill.bench.input.LiveEvents;
import io.tidemill.bench.input.Purchases;
import io.tidemill.bench.input.Retail;
import io.tidemill.bench.input.Rewrites;
import io.tidemill.bench.input.Text;
import io.tidemill.bench.input.Tpch;
import io.tidemill.bench.input.WordBatches;
import io.tidemill.bench.job.BenchJob;
import io.tidemill.bench.job.TpchQueries;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** Every workload at one scale, where 1 is the full size. */
public final class Workloads {
    /** The key and value types that stand in for {@code String} and {@code Long}. */
    static final List<String> SHAPES = List.of("long-keys", "pair-keys", "record-keys", "record-values", "list-values");

    private static final int PANES = 60;
    private static final int LEAST = 100;

    private final double scale;
    private final Keys zipf;
    private final Text text;
    private final Purchases purchases;
    private final Workload words;
    private final Workload drain;
    private final Workload small;

    public Workloads(double scale) {
        if (!(scale > 0 && scale <= 10)) {
            throw new IllegalArgumentException("The scale must be above 0 and at most 10, not " + scale + ".");
        }
        this.scale = scale;
        zipf = new Keys(ZIPF, Math.min(1_000_000, scaled(1_000_000)));
        text = new Text(scaled(4_000_000), zipf);
        purchases = new Purchases(scaled(20_000_000), zipf);
        words = Workload.of("words", "words", text, TIDEMILL, LOOP, SPARK, JET);
        drain = Workload.of(
                        "drain", "drain", purchases, TIDEMILL, LOOP, SPARK, SPARK_SQL, FLINK, FLINK_HEAP, KAFKA_STREAMS)
                .with("batchSize", Math.min(1_000_000, scaled(1_000_000)));
        small = Workload.of("small", "drain", new Purchases(scaled(100_000), zipf), TIDEMILL, LOOP, SPARK)
                .with("batchSize", 100);
    }

    /** The workloads that the names of workloads and of groups stand for. */
    public List<Workload> select(List<String> names) {
        Map<String, List<Workload>> known = new LinkedHashMap<>();
        known.put("standard", standard());
        known.put("variants", variants());
        known.put("growth", growth());
        known.put("restart", restart());
        known.put("console", console());
        List<Workload> all = known.values().stream().flatMap(List::stream).toList();
        known.put("all", all);
        known.put("cluster", cluster());
        cluster().forEach(workload -> known.put(workload.name(), List.of(workload)));
        all.forEach(workload -> known.put(workload.name(), List.of(workload)));

        Set<Workload> chosen = new LinkedHashSet<>();
        for (String name : names) {
            List<Workload> named = known.get(name);
            if (named == null) {
                throw new IllegalArgumentException("There is no workload '%s'. Choose from %s."
                        .formatted(name, String.join(", ", known.keySet())));
            }
            chosen.addAll(named);
        }
        return List.copyOf(chosen);
    }

    private List<Workload> standard() {
        Retail retail = new Retail(scaled(2_000_000));
        return List.of(
                Workload.of("cold", "words", new Text(2, new Keys(ZIPF, 10)), TIDEMILL, LOOP, SPARK, JET)
                        .showing(Workload.PROCESS_SECONDS),
                words,
                Workload.of("join", "join", retail, TIDEMILL, LOOP, SPARK),
                Workload.of("join-sql", "join-sql", retail, TIDEMILL, SPARK_SQL),
                tpch(),
                Workload.of("sort", "sort", retail, TIDEMILL, LOOP, SPARK),
                drain,
                small,
                Workload.of("big", "big", new Purchases(scaled(6_000_000), population(20)), TIDEMILL, FLINK)
                        .inHeap("512m"),
                Workload.of(
                                "latency",
                                "latency",
                                new LiveEvents(seconds(15) * LiveEvents.PER_SECOND),
                                TIDEMILL,
                                LOOP,
                                SPARK,
                                FLINK,
                                KAFKA_STREAMS)
                        .showing(Workload.MEDIAN_LATENCY, Workload.TAIL_LATENCY));
    }

    private Workload tpch() {
        return Workload.of("tpch", "tpch", new Tpch(Math.max(scale, Tpch.LEAST_SCALE)), TIDEMILL, SPARK_SQL, DUCKDB)
                .showing(Stream.concat(Stream.of(Workload.SECONDS), TpchQueries.NAMES.stream())
                        .toArray(String[]::new));
    }

    private List<Workload> variants() {
        List<Workload> variants = new ArrayList<>();
        for (Workload base : List.of(words, drain)) {
            SHAPES.forEach(shape ->
                    variants.add(base.variant(shape, base.input(), TIDEMILL).with("shape", shape)));
            variants.add(base.variant("warmed", base.input(), TIDEMILL).with("warmed", true));
        }
        Map<String, Keys> spreads = new LinkedHashMap<>();
        spreads.put("uniform", new Keys(UNIFORM, zipf.count()));
        spreads.put("one-key", new Keys(UNIFORM, 1));
        spreads.forEach((name, keys) -> {
            variants.add(words.variant(name, new Text(text.lines(), keys), TIDEMILL, LOOP));
            variants.add(drain.variant(name, new Purchases(purchases.events(), keys), TIDEMILL, LOOP));
        });
        WordBatches panes = new WordBatches(2 * PANES, scaled(20_000), new Keys(ZIPF, scaled(20_000)), PANES);
        variants.add(Workload.of("window", "window", panes, TIDEMILL, SPARK).with("panes", PANES));
        variants.add(Workload.of("yahoo", "yahoo", new AdViews(scaled(10_000_000)), TIDEMILL, FLINK, FLINK_HEAP));
        WordBatches brief = new WordBatches(scaled(1000), 1000, new Keys(ZIPF, LEAST), 1);
        variants.add(Workload.of("group-by", "group-by", brief, TIDEMILL).showing("ms per batch"));
        return variants;
    }

    private List<Workload> growth() {
        return List.of(
                words.variant("10x", new Text(10 * text.lines(), zipf), TIDEMILL),
                drain.variant("10x", new Purchases(10 * purchases.events(), zipf), TIDEMILL),
                drain.variant("256m", purchases, TIDEMILL).inHeap("256m"),
                stored(1),
                stored(10),
                churn(),
                Workload.of("idle", "idle", new Purchases(LEAST, zipf), TIDEMILL)
                        .with("seconds", seconds(60))
                        .showing("% of a core"),
                Workload.of("steady", "steady", new Purchases(scaled(1_000_000), new Keys(UNIFORM, 1000)), TIDEMILL)
                        .with("batchSize", 10)
                        .with("batches", scaled(1_000_000) / 10)
                        .showing("heap growth", "thread growth", "open file growth", "disk growth"));
    }

    private List<Workload> restart() {
        return Stream.of(false, true)
                .flatMap(killed -> Stream.of(
                        restart("100k", new Keys(UNIFORM, scaled(100_000)), killed),
                        restart("10m", population(10), killed)))
                .toList();
    }

    private static Workload restart(String size, Keys keys, boolean killed) {
        String name = "restart-" + size + (killed ? "-killed" : "");
        return Workload.of(name, "restart", new WordBatches(1, 1000, keys, 0), TIDEMILL)
                .with("keys", keys.count())
                .with("killed", killed)
                .inHeap("512m");
    }

    private Workload churn() {
        int keys = population(1).count() * 100;
        int batches = Math.max(8, keys / 100_000);
        int slices = batches * BenchJob.THREADS;
        Rewrites input = new Rewrites(slices, keys / slices);
        List<String> figures =
                new ArrayList<>(List.of("seconds storing", "seconds rewriting", "resident growth", "disk growth"));
        for (String resource : List.of("resident", "disk")) {
            Stream.of(1, 2, 3, 4).forEach(quarter -> figures.add(resource + " MiB, quarter " + quarter));
        }
        return Workload.of("churn", "churn", input, TIDEMILL)
                .with("slices", input.slices())
                .with("keysPerSlice", input.keysPerSlice())
                .showing(figures.toArray(String[]::new))
                .inHeap("512m");
    }

    private List<Workload> console() {
        return Stream.of(small, drain)
                .map(base -> base.variant("console", base.input(), TIDEMILL, WATCHED))
                .toList();
    }

    private List<Workload> cluster() {
        Workload shorter = Workload.of("small", "drain", new Purchases(scaled(20_000), zipf))
                .with("batchSize", 100);
        return Stream.of(words, drain, shorter)
                .map(base ->
                        base.variant("cluster", base.input(), TIDEMILL, SPARK).with("cluster", true))
                .toList();
    }

    private Workload stored(int millions) {
        Keys keys = population(millions);
        return Workload.of(
                        "stored-" + millions + "m", "stored", new WordBatches(200, scaled(10_000), keys, 0), TIDEMILL)
                .with("keys", keys.count())
                .showing("ms per batch");
    }

    /** Evenly drawn keys, which a scale above 1 does not multiply. */
    private Keys population(int millions) {
        return new Keys(UNIFORM, Math.min(scaled(1_000_000), 1_000_000) * millions);
    }

    private int scaled(int full) {
        return (int) Math.max(LEAST, Math.round(full * scale));
    }

    /** Spans of time shrink less than sizes do, since a JVM needs a while to settle. */
    private int seconds(int full) {
        return (int) Math.ceil(full * Math.sqrt(Math.min(1, scale)));
    }
}
