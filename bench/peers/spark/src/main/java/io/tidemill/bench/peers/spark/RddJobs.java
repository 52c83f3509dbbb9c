package io.tidemill.bench.peers.spark;

import io.tidemill.bench.job.Answer;
import io.tidemill.bench.job.BenchJob;
import io.tidemill.bench.job.RecordParsers;
import io.tidemill.bench.job.SortCheck;
import java.util.List;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaSparkContext;
import scala.Tuple2;

/** The batch jobs on the RDD API. */
final class RddJobs {
    private RddJobs() {}

    static void words(BenchJob job, JavaSparkContext spark) {
        long start = System.nanoTime();
        JavaPairRDD<String, Long> counts = spark.textFile(job.input("text").toString(), 1)
                .flatMap(RecordParsers::words)
                .mapToPair(word -> new Tuple2<>(word, 1L))
                .reduceByKey(Long::sum);
        if (job.onCluster()) {
            counts.mapPartitions(all -> Answer.ofPartition(all, (part, count) -> part.add(count._1(), count._2())))
                    .collect()
                    .forEach(Answer.COMPUTED::include);
        } else {
            counts.foreach(count -> Answer.COMPUTED.add(count._1(), count._2()));
        }
        job.finishedSince(start);
    }

    static void join(BenchJob job, JavaSparkContext spark) {
        long start = System.nanoTime();
        JavaPairRDD<Integer, String> days = spark.textFile(job.input("orders").toString())
                .map(RecordParsers::order)
                .mapToPair(order -> new Tuple2<>(order.id(), order.day()));
        JavaPairRDD<Integer, Long> cents = spark.textFile(job.input("items").toString())
                .map(RecordParsers::item)
                .mapToPair(item -> new Tuple2<>(item.order(), item.cents()));
        days.join(cents)
                .mapToPair(Tuple2::_2)
                .reduceByKey(Long::sum)
                .foreach(day -> Answer.COMPUTED.add(day._1(), day._2()));
        job.finishedSince(start);
    }

    static void sort(BenchJob job, JavaSparkContext spark) {
        long start = System.nanoTime();
        SortCheck.requireAscending(spark.textFile(job.input("items").toString())
                .mapToPair(line -> new Tuple2<>(RecordParsers.item(line).product(), line))
                .sortByKey()
                .mapPartitions(sorted ->
                        List.of(SortCheck.read(sorted, Tuple2::_1, Tuple2::_2)).iterator())
                .collect());
        job.finishedSince(start);
    }
}
