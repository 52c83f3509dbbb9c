package io.tidemill.bench.mill;

import com.sun.management.UnixOperatingSystemMXBean;
import io.tidemill.bench.input.Keys;
import io.tidemill.bench.job.BenchJob;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.streaming.status.BatchReport;
import io.tidemill.streaming.status.StreamingListener;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.stream.IntStream;

/** What a stream costs as its state grows, as it restarts, as it idles, and as it ages. */
final class GrowthJobs {
    private static final int KEYS_PER_LOADING_TASK = 100_000;
    private static final int SAMPLES = 200;

    private GrowthJobs() {}

    /** Stores every key once, and then times batches that touch random ones. */
    static void stored(BenchJob job, Tidemill mill) throws IOException {
        Queue<RDD<String>> queue = everyKey(job, mill);
        Queue<RDD<String>> timed = StreamJobs.batches(job, mill);
        int batches = timed.size();
        try (StreamingContext ssc = counting(job, mill, queue)) {
            ssc.start();
            stepThrough(ssc, queue);
            queue.addAll(timed);
            long start = System.nanoTime();
            stepThrough(ssc, queue);
            job.record("ms per batch", (System.nanoTime() - start) / 1e6 / batches);
        }
    }

    /** Stores every key once for {@link #restart}, and then stops or has itself killed. */
    static void build(BenchJob job, Tidemill mill) throws IOException {
        Queue<RDD<String>> queue = everyKey(job, mill);
        try (StreamingContext ssc = counting(job, mill, queue)) {
            ssc.start();
            stepThrough(ssc, queue);
            if (Boolean.parseBoolean(job.text("killed"))) {
                Files.createFile(BenchJob.readyToDieIn(Path.of(job.text("scratch"))));
                job.awaitDismissal();
            }
        }
    }

    /** Times the start from the checkpoint that {@link #build} left, up to the first commit. */
    static void restart(BenchJob job, Tidemill mill) throws IOException {
        try (StreamingContext ssc = counting(job, mill, StreamJobs.batches(job, mill))) {
            long start = System.nanoTime();
            ssc.start();
            ssc.step();
            job.finishedSince(start);
        }
    }

    private static Queue<RDD<String>> everyKey(BenchJob job, Tidemill mill) {
        Queue<RDD<String>> queue = new ArrayDeque<>();
        int keys = Math.toIntExact(job.number("keys"));
        for (int from = 0; from < keys; from += BenchJob.THREADS * KEYS_PER_LOADING_TASK) {
            queue.add(mill.parallelize(List.of(from, from + KEYS_PER_LOADING_TASK), BenchJob.THREADS)
                    .flatMap(first -> IntStream.range(first, Math.min(keys, first + KEYS_PER_LOADING_TASK))
                            .mapToObj(Keys::name)
                            .iterator()));
        }
        return queue;
    }

    /** Counts the keys in the queue. The answer is the counts of those that were there before. */
    private static StreamingContext counting(BenchJob job, Tidemill mill, Queue<RDD<String>> queue) {
        StreamingContext ssc = StreamJobs.durable(job, StreamingContext.manual(mill, StreamJobs.SECOND));
        ssc.queueStream(queue)
                .mapToPair(key -> new Pair<>(key, 1L))
                .runningReduceByKey("counts", Long::sum)
                .filter(count -> count.second() > 1)
                .foreachRDD(counts -> counts.foreach(BatchJobs::addToAnswer));
        return ssc;
    }

    private static void stepThrough(StreamingContext ssc, Queue<?> queue) {
        while (!queue.isEmpty()) {
            ssc.step();
        }
    }

    /** The whole process's processor time while its Kafka source has nothing new, after as long again to settle. */
    static void idle(BenchJob job, Tidemill mill) throws InterruptedException {
        Duration span = Duration.ofSeconds(job.number("seconds"));
        try (StreamingContext ssc = StreamJobs.durable(job, new StreamingContext(mill, Duration.ofMillis(100)))) {
            StreamJobs.declareTotals(ssc, StreamJobs.source(job));
            ssc.start();
            ssc.awaitTerminationOrTimeout(span);
            long before = system().getProcessCpuTime();
            ssc.awaitTerminationOrTimeout(span);
            job.record("% of a core", 100.0 * (system().getProcessCpuTime() - before) / span.toNanos());
        }
    }

    /** Each resource's peak in the second half of many batches, over its peak in the first. */
    static void steady(BenchJob job, Tidemill mill) {
        long batches = job.number("batches");
        Map<String, Long> early = new HashMap<>();
        Map<String, Long> late = new HashMap<>();
        StreamingContext ssc = StreamJobs.durable(job, new StreamingContext(mill, StreamJobs.SECOND));
        StreamJobs.declareTotals(ssc, StreamJobs.boundedSource(job));
        ssc.addStreamingListener(new StreamingListener() {
            @Override
            public void onBatchCompleted(BatchReport batch) {
                if (batch.id() % Math.max(1, batches / SAMPLES) == 0) {
                    Map<String, Long> peaks = batch.id() <= batches / 2 ? early : late;
                    resourcesInUse(job).forEach((resource, used) -> peaks.merge(resource, used, Math::max));
                }
            }
        });
        StreamJobs.catchUp(job, ssc, System.nanoTime());
        late.forEach(
                (resource, peak) -> job.record(resource + " growth", (double) peak / early.getOrDefault(resource, 0L)));
    }

    private static Map<String, Long> resourcesInUse(BenchJob job) {
        ManagementFactory.getMemoryMXBean().gc();
        return Map.of(
                "heap", ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed(),
                "thread", (long) ManagementFactory.getThreadMXBean().getThreadCount(),
                "open file", system().getOpenFileDescriptorCount(),
                "disk", DiskUsage.bytesUnder(job.scratch("checkpoint")));
    }

    private static UnixOperatingSystemMXBean system() {
        return (UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean();
    }
}
