package io.tidemill.bench.peers.spark;

import io.tidemill.bench.job.BenchJob;
import java.util.List;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;

/** Starts Spark in local mode on loopback, and hands the job to the API that the engine's name asks for. */
public final class SparkJobs {
    private SparkJobs() {}

    public static void main(String[] args) {
        BenchJob.main(args, job -> {
            if (job.text("engine").equals("spark-sql")) {
                try (SparkSession session =
                        SparkSession.builder().config(settings(job)).getOrCreate()) {
                    FrameJobs.run(job, session);
                }
            } else {
                try (JavaSparkContext spark = new JavaSparkContext(settings(job))) {
                    run(job, spark);
                }
            }
        });
    }

    private static void run(BenchJob job, JavaSparkContext spark) throws Exception {
        if (job.onCluster()) {
            // The executors fetch the application with their first task, which is no part of the job.
            spark.parallelize(List.of(0, 1), BenchJob.THREADS).count();
        }
        switch (job.kind()) {
            case "words" -> RddJobs.words(job, spark);
            case "join" -> RddJobs.join(job, spark);
            case "sort" -> RddJobs.sort(job, spark);
            case "drain" -> DStreamJobs.drain(job, spark);
            case "window" -> DStreamJobs.window(job, spark);
            case "latency" -> DStreamJobs.latency(job, spark);
            default -> throw job.unsupported();
        }
    }

    private static SparkConf settings(BenchJob job) {
        SparkConf settings = new SparkConf()
                .setIfMissing("spark.master", "local[" + BenchJob.THREADS + "]")
                .setAppName(job.kind())
                .set("spark.driver.host", "127.0.0.1")
                .set("spark.driver.bindAddress", "127.0.0.1")
                .set("spark.ui.enabled", "false")
                .set("spark.log.level", "ERROR")
                .set("spark.executor.syncLogLevel.enabled", "true")
                .set("spark.serializer", "org.apache.spark.serializer.KryoSerializer")
                .set("spark.kryo.referenceTracking", "false")
                .set("spark.sql.shuffle.partitions", Integer.toString(BenchJob.THREADS))
                .set("spark.sql.warehouse.dir", job.scratch("warehouse").toString())
                .set(
                        "spark.sql.streaming.stateStore.providerClass",
                        "org.apache.spark.sql.execution.streaming.state.RocksDBStateStoreProvider")
                .set("spark.sql.streaming.stateStore.rocksdb.changelogCheckpointing.enabled", "true")
                .set("spark.sql.streaming.stateStore.rocksdb.trackTotalNumberOfRows", "false");
        switch (job.kind()) {
            // One split for each file, so that the most is combined before the shuffle.
            case "words" -> settings.set("spark.hadoop.fs.local.block.size", Long.toString(1L << 40));
            // Adaptive execution is on by default. Within one process a broadcast is cheap, and sorting is not.
            case "tpch" ->
                settings.set("spark.sql.adaptive.autoBroadcastJoinThreshold", "64m")
                        .set("spark.sql.join.preferSortMergeJoin", "false");
            case "drain", "window" -> BackToBack.configure(settings, job);
            default -> {}
        }
        return settings;
    }
}
