package io.tidemill.streaming;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Tidemill;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.io.TempDir;

/** Each case has one batch handle more than the heap holds. Long keys and values keep the records few. */
@Tag("slow")
class KeyedStateHeapTest {
    private static final int HEAP_MEBIBYTES = 32;
    private static final String PADDING = "-".repeat(2000);

    /** So many paddings are more than the heap. */
    private static final long MANY = 20_000;

    @TestFactory
    Stream<DynamicTest> noBatchIsTooLargeForTheHeap(@TempDir Path directory) {
        return SmallHeap.run(directory, HEAP_MEBIBYTES, KeyedStateHeapTest.class);
    }

    @SmallHeap.Case
    static void mapWithStateEmitsMoreThanTheHeap(Path directory) {
        try (Tidemill mill = Tidemill.local(2);
                StreamingContext ssc = open(mill, directory)) {
            StateSpec<Long, Long, Long, String> spec = StateSpec.function((key, value, state) -> PADDING + value);
            AtomicLong emitted = counted(ssc.stream(new NumberSource(MANY, MANY))
                    .mapToPair(number -> new Pair<>(number % 10, number))
                    .mapWithState(spec.name("padded")));
            ssc.start();
            ssc.step();
            assertThat(emitted).hasValue(MANY);
        }
    }

    private static StreamingContext open(Tidemill mill, Path checkpoint) {
        StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1));
        ssc.checkpoint(checkpoint);
        return ssc;
    }

    private static AtomicLong counted(DStreamLike<?, ?> stream) {
        AtomicLong count = new AtomicLong();
        stream.foreachRDD(rdd -> count.addAndGet(rdd.count()));
        return count;
    }
}
