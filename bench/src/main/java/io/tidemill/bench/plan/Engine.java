package io.tidemill.bench.plan;

import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/** A way to run jobs. */
public enum Engine {
    TIDEMILL("Tidemill", "", "io.tidemill.bench.mill.TidemillJobs"),
    /** With its console on, and a page and a scraper that first come as the job starts. */
    WATCHED("Tidemill, watched", "", "io.tidemill.bench.mill.TidemillJobs"),
    LOOP("Plain loop", "", "io.tidemill.bench.loop.LoopJobs"),
    SPARK("Spark RDD, DStream", "spark", "io.tidemill.bench.peers.spark.SparkJobs"),
    SPARK_SQL("Spark SQL, Structured Streaming", "spark", "io.tidemill.bench.peers.spark.SparkJobs"),
    FLINK("Flink", "flink", "io.tidemill.bench.peers.flink.FlinkJobs"),
    FLINK_HEAP("Flink, state on the heap", "flink", "io.tidemill.bench.peers.flink.FlinkJobs"),
    KAFKA_STREAMS("Kafka Streams", "kafka-streams", "io.tidemill.bench.peers.kafkastreams.KafkaStreamsJobs"),
    JET("Jet", "jet", "io.tidemill.bench.peers.jet.JetJobs"),
    DUCKDB("DuckDB", "", "io.tidemill.bench.duckdb.DuckDbJobs");

    private final String title;
    private final String module;
    private final String mainClass;

    Engine(String title, String module, String mainClass) {
        this.title = title;
        this.module = module;
        this.mainClass = mainClass;
    }

    public String title() {
        return title;
    }

    /** Whether it serves a console, which the harness polls. */
    public boolean watched() {
        return this == WATCHED;
    }

    /** A peer's directory under {@code bench/peers}. */
    public Optional<String> peerModule() {
        return module.isEmpty() ? Optional.empty() : Optional.of(module);
    }

    public String mainClass() {
        return mainClass;
    }

    /** The access to JDK internals that the peers' own launchers grant them. */
    public List<String> accessFlags() {
        if (module.isEmpty()) {
            return List.of();
        }
        return Stream.of(
                        "java.io",
                        "java.lang",
                        "java.lang.invoke",
                        "java.lang.reflect",
                        "java.net",
                        "java.nio",
                        "java.time",
                        "java.util",
                        "java.util.concurrent",
                        "java.util.concurrent.atomic",
                        "jdk.internal.ref",
                        "sun.nio.ch",
                        "sun.nio.cs",
                        "sun.util.calendar")
                .map(name -> "--add-opens=java.base/" + name + "=ALL-UNNAMED")
                .toList();
    }

    /** The name on the command line. */
    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
}
