package io.tidemill.bench.mill;

import io.tidemill.bench.job.Answer;
import io.tidemill.bench.job.BenchJob;
import io.tidemill.bench.job.RecordParsers;
import io.tidemill.bench.job.TpchQueries;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.Tidemill;
import io.tidemill.sql.DataTypes;
import io.tidemill.sql.Row;
import io.tidemill.sql.SqlContext;
import io.tidemill.sql.StructType;
import java.io.IOException;
import java.util.Arrays;
import java.util.Objects;
import java.util.Queue;
import java.util.stream.IntStream;

/** The jobs in SQL. */
final class SqlJobs {
    private static final StructType ORDERS = new StructType()
            .add("id", DataTypes.IntegerType)
            .add("placed", DataTypes.StringType)
            .add("customer", DataTypes.IntegerType)
            .add("status", DataTypes.StringType);
    private static final StructType ITEMS = new StructType()
            .add("id", DataTypes.IntegerType)
            .add("order_id", DataTypes.IntegerType)
            .add("product", DataTypes.IntegerType)
            .add("quantity", DataTypes.IntegerType)
            .add("cents", DataTypes.LongType);
    private static final StructType WORDS = new StructType().add("word", DataTypes.StringType);

    private SqlJobs() {}

    static void join(BenchJob job, Tidemill mill) {
        SqlContext sql = new SqlContext(mill);
        sql.sql("SELECT 1").collectAsList(); // The planner starts lazily, and starting is not timed.
        long start = System.nanoTime();
        sql.read().schema(ORDERS).csv(job.input("orders").toString()).createOrReplaceTempView("orders");
        sql.read().schema(ITEMS).csv(job.input("items").toString()).createOrReplaceTempView("items");
        sql.sql(RecordParsers.CENTS_PER_DAY).collectAsList().forEach(SqlJobs::addToAnswer);
        job.finishedSince(start);
    }

    static void tpch(BenchJob job, Tidemill mill) throws Exception {
        SqlContext sql = new SqlContext(mill);
        sql.sql("SELECT 1").collectAsList();
        long start = System.nanoTime();
        for (String table : TpchQueries.TABLES) {
            sql.read().parquet(job.input(table).toString()).createOrReplaceTempView(table);
        }
        TpchQueries.run(
                job,
                query -> sql.sql(query).collectAsList().stream()
                        .map(row -> IntStream.range(0, row.size())
                                .mapToObj(row::get)
                                .toList())
                        .toList());
        job.finishedSince(start);
    }

    /** The median time of one query on each small batch, once half of them have warmed it up. */
    static void groupBy(BenchJob job, Tidemill mill) throws IOException {
        SqlContext sql = new SqlContext(mill);
        Queue<RDD<String>> batches = StreamJobs.batches(job, mill);
        long[] nanos = new long[batches.size()];
        for (int i = 0; i < nanos.length; i++) {
            long start = System.nanoTime();
            sql.createDataFrame(batches.remove().map(word -> Row.of(word)), WORDS)
                    .createOrReplaceTempView("words");
            sql.sql("SELECT word, COUNT(*) FROM words GROUP BY word")
                    .collectAsList()
                    .forEach(SqlJobs::addToAnswer);
            nanos[i] = System.nanoTime() - start;
        }
        Arrays.sort(nanos, nanos.length / 2, nanos.length);
        job.record("ms per batch", nanos[nanos.length * 3 / 4] / 1e6);
    }

    private static void addToAnswer(Row total) {
        Answer.COMPUTED.add(Objects.requireNonNull(total.getString(0)), total.getLong(1));
    }
}
