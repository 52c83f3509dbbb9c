package io.tidemill.bench.peers.spark;

import io.tidemill.bench.job.Answer;
import io.tidemill.bench.job.BenchJob;
import io.tidemill.bench.job.RecordParsers;
import io.tidemill.bench.job.TpchQueries;
import java.util.concurrent.TimeoutException;
import java.util.stream.IntStream;
import org.apache.spark.api.java.function.ForeachFunction;
import org.apache.spark.api.java.function.VoidFunction2;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.execution.streaming.state.StateStore;
import org.apache.spark.sql.streaming.DataStreamReader;
import org.apache.spark.sql.streaming.StreamingQueryException;
import org.apache.spark.sql.streaming.Trigger;

/** Spark SQL and Structured Streaming. They parse with built-in expressions, which a shared function would slow. */
final class FrameJobs {
    private FrameJobs() {}

    static void run(BenchJob job, SparkSession session) throws Exception {
        session.sql("SELECT 1").collectAsList(); // The session starts lazily, and starting is not timed.
        long start = System.nanoTime();
        switch (job.kind()) {
            case "join-sql" -> join(job, session);
            case "tpch" -> tpch(job, session);
            case "drain" -> drain(job, session);
            default -> throw job.unsupported();
        }
        job.finishedSince(start);
        // Spark leaves its RocksDB open, and a JVM that exits during a compaction there can hang for good.
        StateStore.stop();
    }

    private static void join(BenchJob job, SparkSession session) {
        session.read()
                .schema("id INT, placed STRING, customer INT, status STRING")
                .csv(job.input("orders").toString())
                .createOrReplaceTempView("orders");
        session.read()
                .schema("id INT, order_id INT, product INT, quantity INT, cents BIGINT")
                .csv(job.input("items").toString())
                .createOrReplaceTempView("items");
        session.sql(RecordParsers.CENTS_PER_DAY).collectAsList().forEach(FrameJobs::addToAnswer);
    }

    private static void tpch(BenchJob job, SparkSession session) throws Exception {
        for (String table : TpchQueries.TABLES) {
            session.read().parquet(job.input(table).toString()).createOrReplaceTempView(table);
        }
        TpchQueries.run(
                job,
                query -> session.sql(query).collectAsList().stream()
                        .map(row -> IntStream.range(0, row.size())
                                .mapToObj(row::get)
                                .toList())
                        .toList());
    }

    private static void drain(BenchJob job, SparkSession session) throws StreamingQueryException, TimeoutException {
        DataStreamReader events = session.readStream()
                .format("kafka")
                .option("kafka.bootstrap.servers", job.servers())
                .option("kafka.max.poll.records", 10_000)
                .option("kafka.receive.buffer.bytes", 4 << 20)
                .option("subscribe", job.topic())
                .option("startingOffsets", "earliest")
                .option("maxOffsetsPerTrigger", job.batchSize());
        VoidFunction2<Dataset<Row>, Long> output =
                (totals, batch) -> totals.where("total >= " + RecordParsers.CLOSING_AMOUNT)
                        .foreach((ForeachFunction<Row>) FrameJobs::addToAnswer);
        events.load()
                .selectExpr("string(key) AS name", "bigint(substring_index(string(value), ',', -1)) AS amount")
                .groupBy("name")
                .sum("amount")
                .toDF("name", "total")
                .writeStream()
                .outputMode("update")
                .option("checkpointLocation", job.scratch("checkpoint").toString())
                .trigger(Trigger.AvailableNow())
                .foreachBatch(output)
                .start()
                .awaitTermination();
    }

    private static void addToAnswer(Row total) {
        Answer.COMPUTED.add(total.getString(0), total.getLong(1));
    }
}
