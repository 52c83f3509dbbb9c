package io.tidemill.streaming.connector;

import io.tidemill.rdd.function.Function;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What becomes of a record that a source cannot decode or that a function throws on. The checkpoint does not store it,
 * so a stream that failed on a record can be restarted with another policy.
 */
public sealed interface BadRecordPolicy {
    /** Fails the batch, which commits nothing, with the record's position. This is the default. */
    static BadRecordPolicy fail() {
        return new Fail();
    }

    /** Leaves the record out and counts it in the stream's status. */
    static BadRecordPolicy skip() {
        return new Skip();
    }

    /**
     * Skips and counts the record, and writes what {@code format} makes of it to {@code sink}, exactly once.
     *
     * <p>Cost: a batch's bad records pass through the driver's heap, where {@code format} runs.
     */
    static <T extends @Nullable Object> BadRecordPolicy deadLetter(
            Sink<T> sink, Function<? super BadRecord, ? extends T> format) {
        return new DeadLetter<>(Objects.requireNonNull(sink, "sink"), Objects.requireNonNull(format, "format"));
    }

    /** As {@link #deadLetter(Sink, Function)}, writing each record's {@link BadRecord#toString()}. */
    static BadRecordPolicy deadLetter(Sink<? super String> sink) {
        return deadLetter(sink, BadRecord::toString);
    }

    /** See {@link #fail()}. */
    record Fail() implements BadRecordPolicy {}

    /** See {@link #skip()}. */
    record Skip() implements BadRecordPolicy {}

    /** See {@link #deadLetter(Sink, Function)}. */
    record DeadLetter<T extends @Nullable Object>(Sink<T> sink, Function<? super BadRecord, ? extends T> format)
            implements BadRecordPolicy {}
}
