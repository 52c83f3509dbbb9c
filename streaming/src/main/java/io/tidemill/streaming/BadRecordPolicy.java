package io.tidemill.streaming;

import io.tidemill.rdd.function.Function;
import io.tidemill.streaming.connector.BadRecord;
import io.tidemill.streaming.connector.Sink;
import io.tidemill.streaming.internal.graph.BadRecordHandling;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What becomes of a record that a source cannot decode or that a function throws on. The checkpoint does not store it,
 * so a stream that failed on a record can be restarted with another policy. Immutable.
 *
 * @see StreamingContext#onBadRecord
 */
public final class BadRecordPolicy {
    private final BadRecordHandling handling;

    private BadRecordPolicy(BadRecordHandling handling) {
        this.handling = handling;
    }

    /** Fails the batch, which commits nothing, with the record's position. This is the default. */
    public static BadRecordPolicy fail() {
        return new BadRecordPolicy(new BadRecordHandling.Fail());
    }

    /** Leaves the record out and counts it in the stream's status. */
    public static BadRecordPolicy skip() {
        return new BadRecordPolicy(new BadRecordHandling.Skip());
    }

    /**
     * Skips and counts the record, and writes what {@code format} makes of it to {@code sink}, exactly once.
     *
     * <p>Cost: a batch's bad records pass through the driver's heap, where {@code format} runs.
     */
    public static <T extends @Nullable Object> BadRecordPolicy deadLetter(
            Sink<T> sink, Function<? super BadRecord, ? extends T> format) {
        return new BadRecordPolicy(new BadRecordHandling.DeadLetter<>(
                Objects.requireNonNull(sink, "sink"), Objects.requireNonNull(format, "format")));
    }

    /** As {@link #deadLetter(Sink, Function)}, writing each record's {@link BadRecord#toString()}. */
    public static BadRecordPolicy deadLetter(Sink<? super String> sink) {
        return deadLetter(sink, BadRecord::toString);
    }

    BadRecordHandling handling() {
        return handling;
    }
}
