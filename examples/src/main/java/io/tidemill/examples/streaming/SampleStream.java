package io.tidemill.examples.streaming;

import io.tidemill.rdd.RDD;
import io.tidemill.streaming.DStream;
import io.tidemill.streaming.StreamingContext;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;

/** What the examples do when they are given no source. */
final class SampleStream {
    private SampleStream() {}

    /** The lines in batches of {@code size}. */
    static DStream<String> of(StreamingContext ssc, List<String> lines, int size) {
        Queue<RDD<String>> batches = new ArrayDeque<>();
        for (int from = 0; from < lines.size(); from += size) {
            batches.add(ssc.mill().parallelize(lines.subList(from, Math.min(lines.size(), from + size)), 1));
        }
        return ssc.queueStream(batches);
    }

    /** Runs a sample to its end, and a real source until the process is stopped. */
    static void run(StreamingContext ssc, boolean sample) throws InterruptedException {
        if (sample) {
            ssc.runUntilCaughtUp();
        } else {
            ssc.start();
            ssc.awaitTermination();
        }
    }
}
