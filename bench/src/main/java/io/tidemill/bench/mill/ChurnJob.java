package io.tidemill.bench.mill;

import io.tidemill.bench.input.Rewrites;
import io.tidemill.bench.job.BenchJob;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.State;
import io.tidemill.streaming.StateSpec;
import io.tidemill.streaming.StreamingContext;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Optional;
import java.util.Queue;
import java.util.stream.IntStream;

/** Stores far more than the heap holds, rewrites it at random, and watches the memory and disk that this takes. */
final class ChurnJob {
    private static final int QUARTERS = 4;
    private static final int LOG_LINES = 50;
    private static final long FIRST_WRITE = Long.MIN_VALUE;

    private final BenchJob job;
    private final Tidemill mill;
    private final int slices;
    private final int keysPerSlice;
    private final Queue<RDD<Integer>> queue = new ArrayDeque<>();

    /** The most MiB in use after a batch, in each quarter of a phase. */
    private static final class Peaks {
        final double[] resident = new double[QUARTERS];
        final double[] disk = new double[QUARTERS];
    }

    ChurnJob(BenchJob job, Tidemill mill) {
        this.job = job;
        this.mill = mill;
        slices = Math.toIntExact(job.number("slices"));
        keysPerSlice = Math.toIntExact(job.number("keysPerSlice"));
    }

    void run() throws IOException {
        try (StreamingContext ssc = StreamJobs.durable(job, StreamingContext.manual(mill, StreamJobs.SECOND))) {
            ssc.queueStream(queue)
                    .mapToPair(rank -> new Pair<>(Rewrites.key(rank), rank))
                    .mapWithState(StateSpec.function(ChurnJob::write).name("values"))
                    .filter(replaced -> replaced.second() != FIRST_WRITE)
                    .foreachRDD(replaced -> replaced.foreach(BatchJobs::addToAnswer));
            ssc.start();
            phase(ssc, false);
            Peaks peaks = phase(ssc, true);
            record("resident", peaks.resident);
            record("disk", peaks.disk);
        }
    }

    /** Gives the hash of the value that it replaces. */
    private static Pair<String, Long> write(String key, Optional<Integer> rank, State<byte[]> state) {
        byte[] old = state.exists() ? state.get() : null;
        state.update(Rewrites.value(rank.orElseThrow(), old == null ? 0 : Rewrites.versionOf(old) + 1));
        return new Pair<>(key, old == null ? FIRST_WRITE : Arrays.hashCode(old));
    }

    private Peaks phase(StreamingContext ssc, boolean rewriting) throws IOException {
        String name = rewriting ? "rewriting" : "storing";
        int batches = slices / BenchJob.THREADS;
        Peaks peaks = new Peaks();
        long start = System.nanoTime();
        for (int batch = 0; batch < batches; batch++) {
            queue.add(ranks(batch, rewriting));
            ssc.step();
            double resident = BenchJob.memoryMebibytes("VmRSS").orElse(Double.NaN);
            double disk = DiskUsage.bytesUnder(Path.of(job.text("scratch"))) / (double) (1 << 20);
            int quarter = batch * QUARTERS / batches;
            peaks.resident[quarter] = Math.max(peaks.resident[quarter], resident);
            peaks.disk[quarter] = Math.max(peaks.disk[quarter], disk);
            if ((batch + 1) % Math.max(1, batches / LOG_LINES) == 0) {
                System.out.printf(
                        "%s: batch %d of %d at %.1f s, %.0f MiB resident, %.0f MiB on disk%n",
                        name, batch + 1, batches, (System.nanoTime() - start) / 1e9, resident, disk);
            }
        }
        job.record("seconds " + name, (System.nanoTime() - start) / 1e9);
        return peaks;
    }

    private RDD<Integer> ranks(int batch, boolean rewriting) {
        Rewrites input = new Rewrites(slices, keysPerSlice);
        IntStream ofBatch = IntStream.range(batch * BenchJob.THREADS, (batch + 1) * BenchJob.THREADS);
        return mill.parallelize(ofBatch.boxed().toList(), BenchJob.THREADS)
                .flatMap(slice -> (rewriting ? input.rewritten(slice) : input.stored(slice)).iterator());
    }

    private void record(String resource, double[] peaks) {
        for (int quarter = 0; quarter < QUARTERS; quarter++) {
            job.record(resource + " MiB, quarter " + (quarter + 1), peaks[quarter]);
        }
        job.record(resource + " growth", Math.max(peaks[2], peaks[3]) / Math.max(peaks[0], peaks[1]));
    }
}
