package io.tidemill.streaming;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.log.ManifestRecovery;
import io.tidemill.testkit.Await;
import java.io.File;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class StateFootprintTest extends OperatorFixture {
    @Test
    void aTimeToLiveLevelsTheCheckpointOff() {
        // Commits wait for snapshots past a multiple of this, so the bound holds however slowly those are written.
        reopenMill(Map.of("tidemill.checkpoint.snapshotBytes", "64k", "tidemill.checkpoint.retainedBatches", "5"));
        trace(words().flatMapToPair(batch -> IntStream.range(0, 1000)
                        .mapToObj(key -> new Pair<>(batch + "/" + key, 1L))
                        .iterator())
                .runningReduceByKey("fresh", Long::sum)
                .timeToLive(seconds(5))
                .count());
        long[] sizes = new long[200];
        for (int batch = 0; batch < sizes.length; batch++) {
            play("b" + (1000 + batch));
            sizes[batch] = bytesIn(checkpoint().toFile());
        }
        long earlyPeak = Arrays.stream(sizes, 0, 40).max().orElseThrow();
        long lateTrough = Arrays.stream(sizes, 160, 200).min().orElseThrow();
        // In a checkpoint that kept everything it would be four times as much.
        assertThat(lateTrough).as(Arrays.toString(sizes)).isLessThan(2 * earlyPeak);
    }

    @Test
    void aStreamSnapshotsALongTailWhenItStopsAndWhenItIsIdle() throws Exception {
        reopenMill(Map.of("tidemill.checkpoint.snapshotBytes", "100k"));
        try (StreamingContext ssc = countingOneLongWord(manual())) {
            ssc.start();
            ssc.step();
            assertThat(lastSnapshot()).isZero();
        }
        assertThat(lastSnapshot()).isEqualTo(1);

        try (StreamingContext ssc = countingOneLongWord(scheduled(Duration.ofMillis(20)))) {
            ssc.start();
            Await.until("a snapshot is logged", () -> lastSnapshot() > 1);
        }
    }

    private StreamingContext countingOneLongWord(StreamingContext ssc) {
        counted(ssc.queueStream(new ArrayDeque<>(List.of(mill.parallelize(List.of("x".repeat(60_000)))))), "counts");
        return ssc;
    }

    private long lastSnapshot() throws IOException {
        return ManifestRecovery.latest(new CheckpointDirectory(Location.of(checkpoint()), true))
                .orElseThrow()
                .latestSnapshot()
                .batch();
    }

    /** Unlike a walk of paths, this passes over the files that are deleted meanwhile. */
    private static long bytesIn(File file) {
        File[] children = file.listFiles();
        return children == null
                ? file.length()
                : Arrays.stream(children).mapToLong(StateFootprintTest::bytesIn).sum();
    }
}
