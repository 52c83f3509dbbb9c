package io.tidemill.streaming;

import io.tidemill.rdd.function.Function;
import io.tidemill.streaming.connector.BadRecord;
import io.tidemill.streaming.connector.Sink;
import io.tidemill.streaming.internal.tally.BadRecordHandling;
import io.tidemill.streaming.internal.tally.BadRecordHandling.Ceiling;
import io.tidemill.streaming.internal.tally.BadRecordHandling.DeadLetter;
import io.tidemill.streaming.internal.tally.BadRecordHandling.Treatment;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What becomes of a record that a source cannot decode, that a function throws on, that is late, or that a sink refuses.
 * It never applies to an outage or a wrong set-up. The checkpoint does not store it, so a stream that failed on a record
 * can be restarted with another policy. Immutable.
 *
 * @see StreamingContext#onBadRecord
 */
public final class BadRecordPolicy {
    private final BadRecordHandling handling;

    private BadRecordPolicy(Treatment treatment, Ceiling ceiling, @Nullable DeadLetter<?> deadLetter) {
        this.handling = new BadRecordHandling(treatment, ceiling, deadLetter);
    }

    /** Fails the batch, which commits nothing, with the record's position. This is the default. */
    public static BadRecordPolicy fail() {
        return new BadRecordPolicy(Treatment.FAIL, new Ceiling(0, 1), null);
    }

    /** Leaves the record out and counts it in the stream's status. */
    public static BadRecordPolicy skip() {
        return new BadRecordPolicy(Treatment.COUNT, Ceiling.DEFAULT, null);
    }

    /**
     * Skips and counts the record, and writes what {@code format} makes of it to {@code sink}, exactly once.
     *
     * <p>Cost: a batch's bad records wait in the checkpoint if they are many. {@code format} runs on the driver. For the whole stream,
     * it also keeps each record's bytes beside it wherever a batch is held, joined, windowed or shuffled to its state.
     */
    public static <T extends @Nullable Object> BadRecordPolicy deadLetter(
            Sink<T> sink, Function<? super BadRecord, ? extends T> format) {
        return new BadRecordPolicy(
                Treatment.KEEP,
                Ceiling.DEFAULT,
                new DeadLetter<T>(Objects.requireNonNull(sink, "sink"), Objects.requireNonNull(format, "format")));
    }

    /** As {@link #deadLetter(Sink, Function)}, writing each record's {@link BadRecord#toString()}, which loses no byte. */
    public static BadRecordPolicy deadLetter(Sink<? super String> sink) {
        return deadLetter(sink, BadRecord::toString);
    }

    /**
     * Fails the stream, before the batch is committed, when one source, function or sink, or several on one path, have
     * rejected more than {@code share} of at least {@code records} records, in one batch or in successive ones. The default
     * is 0.9 of 100, and a share of 1 lets any number be set aside.
     */
    public BadRecordPolicy withCeiling(double share, long records) {
        if (!(share >= 0 && share <= 1) || records < 1) {
            throw new IllegalArgumentException(
                    "A ceiling of %s of %d records is impossible. Give a share from 0 to 1, and at least one record."
                            .formatted(share, records));
        }
        if (handling.treatment() == Treatment.FAIL) {
            throw new IllegalStateException(
                    "BadRecordPolicy.fail() sets nothing aside, and so has no ceiling. Use skip() or deadLetter().");
        }
        return new BadRecordPolicy(handling.treatment(), new Ceiling(share, records), handling.deadLetter());
    }

    BadRecordHandling handling() {
        return handling;
    }
}
