package io.tidemill.streaming;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.state.internal.tools.CheckpointBackup;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.io.TempDir;

/** Whatever state a heap could build, it can snapshot and restore. */
@Tag("slow")
class RestartHeapTest {
    private static final int HEAP_MEBIBYTES = 40;
    private static final String PADDING = "-".repeat(1000);

    /** So many paddings are more than the heap. */
    private static final long MANY = 60_000;

    private static final long PER_BATCH = 2000;

    @TestFactory
    Stream<DynamicTest> noStateIsTooLargeForTheHeap(@TempDir Path directory) {
        return SmallHeap.run(directory, HEAP_MEBIBYTES, RestartHeapTest.class);
    }

    @SmallHeap.Case
    static void oneHotKeyIsRestoredFromTheLogAndFromASnapshot(Path directory) {
        restartThrice(directory, 2, numbers -> {
            Duration delay = Duration.ofHours(1);
            EventTimeDStream<String, Pair<Long, String>> hot = numbers.mapToPair(
                            number -> new Pair<>("hot", new Pair<>(number, PADDING)))
                    .withEventTime(value -> Instant.ofEpochMilli(value.first()), delay);
            EventTimeDStream<String, Long> none = numbers.filter(number -> false)
                    .mapToPair(number -> new Pair<>("cold", number))
                    .withEventTime(Instant::ofEpochMilli, delay);
            hot.join(none, delay).name("state").foreachRDD(pairs -> {});
        });
    }

    @SmallHeap.Case
    static void sixtyFourThreadsRestoreFromTheLogAndFromASnapshot(Path directory) {
        restartThrice(
                directory,
                64,
                numbers -> numbers.mapToPair(number -> new Pair<>(number, PADDING))
                        .runningReduceByKey("state", (older, newer) -> newer)
                        .foreachRDD(totals -> {}));
    }

    /** The second run starts from a copy of the first that has a long tail, and the third from the second's snapshot. */
    private static void restartThrice(Path directory, int threads, Consumer<DStream<Long>> job) {
        Path first = directory.resolve("first");
        Path copy = directory.resolve("copy");
        for (int run = 0; run < 3; run++) {
            try (Tidemill mill = Tidemill.local(threads);
                    StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1))) {
                ssc.checkpoint(run == 0 ? first : copy);
                job.accept(ssc.stream(new NumberSource(MANY + run * PER_BATCH, PER_BATCH)));
                ssc.start();
                for (long done = 0; done < (run == 0 ? MANY : PER_BATCH); done += PER_BATCH) {
                    ssc.step();
                }
                assertThat(ssc.status().states().get(0).keys()).isEqualTo(MANY + run * PER_BATCH);
                if (run == 0) {
                    CheckpointBackup.copy(Location.of(first), Location.of(copy));
                }
            }
        }
    }
}
