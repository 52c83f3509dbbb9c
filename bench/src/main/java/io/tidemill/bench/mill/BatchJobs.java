package io.tidemill.bench.mill;

import io.tidemill.bench.job.Answer;
import io.tidemill.bench.job.BenchJob;
import io.tidemill.bench.job.RecordParsers;
import io.tidemill.bench.job.SortCheck;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.PairRDD;
import io.tidemill.rdd.Tidemill;
import java.util.List;

/** The batch jobs. */
final class BatchJobs {
    private BatchJobs() {}

    static void words(BenchJob job, Tidemill mill) {
        long start = System.nanoTime();
        mill.textFile(job.input("text"))
                .flatMap(RecordParsers::words)
                .mapToPair(word -> new Pair<>(word, 1L))
                .reduceByKey(Long::sum)
                .foreach(BatchJobs::addToAnswer);
        job.finishedSince(start);
    }

    static void join(BenchJob job, Tidemill mill) {
        long start = System.nanoTime();
        PairRDD<Integer, String> days = mill.textFile(job.input("orders"))
                .map(RecordParsers::order)
                .mapToPair(order -> new Pair<>(order.id(), order.day()));
        PairRDD<Integer, Long> cents = mill.textFile(job.input("items"))
                .map(RecordParsers::item)
                .mapToPair(item -> new Pair<>(item.order(), item.cents()));
        days.join(cents).mapToPair(Pair::second).reduceByKey(Long::sum).foreach(BatchJobs::addToAnswer);
        job.finishedSince(start);
    }

    static void sort(BenchJob job, Tidemill mill) {
        long start = System.nanoTime();
        SortCheck.requireAscending(mill.textFile(job.input("items"))
                .mapToPair(line -> new Pair<>(RecordParsers.item(line).product(), line))
                .sortByKey()
                .mapPartitions(sorted -> List.of(SortCheck.read(sorted, Pair::first, Pair::second))
                        .iterator())
                .collect());
        job.finishedSince(start);
    }

    static void addToAnswer(Pair<String, Long> result) {
        Answer.COMPUTED.add(result.first(), result.second());
    }
}
