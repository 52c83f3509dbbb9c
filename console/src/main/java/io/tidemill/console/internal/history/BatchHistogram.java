package io.tidemill.console.internal.history;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.LongStream;

/** How many batches have taken how long. Thread-safe. */
public final class BatchHistogram {
    /** The longest time in each bucket but the last, which has no limit. */
    public static final List<Duration> LIMITS = LongStream.of(
                    5, 10, 25, 50, 100, 250, 500, 1_000, 2_500, 5_000, 10_000, 30_000, 60_000, 300_000)
            .mapToObj(Duration::ofMillis)
            .toList();

    /** The buckets before the first batch. */
    public static final List<Bucket> EMPTY = Collections.nCopies(LIMITS.size() + 1, new Bucket(0, 0));

    private final List<Bucket> buckets = new ArrayList<>(EMPTY);

    /** The batches between two limits, and the sum of their times. */
    public record Bucket(long batches, long nanos) {}

    synchronized void add(long nanos) {
        int found = Collections.binarySearch(LIMITS, Duration.ofNanos(nanos));
        int index = found < 0 ? -found - 1 : found;
        Bucket before = buckets.get(index);
        buckets.set(index, new Bucket(before.batches + 1, before.nanos + nanos));
    }

    /** Quickest first. */
    public synchronized List<Bucket> buckets() {
        return List.copyOf(buckets);
    }
}
