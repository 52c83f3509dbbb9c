package io.tidemill.streaming.internal.window;

import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.streaming.internal.graph.StreamNode;
import io.tidemill.streaming.internal.operators.DurationChecks;
import java.io.Serializable;
import java.math.BigInteger;
import java.time.Duration;

/**
 * Windows that end at the multiples of {@code slide}. One holds the batch times after {@code end - length}, up to and
 * including its end. Panes go by the time of their end, so that stored ones keep their meaning under another shape.
 */
public record WindowShape(long length, long slide) implements Serializable {
    /** Checks that the windows do not split the batches of {@code input}. */
    public static WindowShape of(Origin origin, Duration length, Duration slide, StreamNode<?> input) {
        return new WindowShape(check(origin, "length", length, input), check(origin, "slide", slide, input));
    }

    private static long check(Origin origin, String what, Duration span, StreamNode<?> input) {
        long millis = DurationChecks.positive("The %s of %s".formatted(what, origin), span);
        long batch = input.slide().toMillis();
        if (millis % batch != 0) {
            throw new IllegalArgumentException(
                    "The %s of %s, %d ms, would split a batch of its input. Use a multiple of %d ms."
                            .formatted(what, origin, millis, batch));
        }
        return millis;
    }

    /** The end of the first window that ends at {@code time} or later. */
    long endFrom(long time) {
        return roundUp(time, slide);
    }

    /** The latest time that is too old for the window of {@link #endFrom}. */
    long expiredAt(long time) {
        return endFrom(time) - length;
    }

    /** The end of the pane that holds {@code time}. */
    long paneOf(long time) {
        return length <= slide
                ? endFrom(time)
                : roundUp(
                        time,
                        BigInteger.valueOf(length)
                                .gcd(BigInteger.valueOf(slide))
                                .longValue());
    }

    private static long roundUp(long time, long unit) {
        return time + Math.floorMod(-time, unit);
    }
}
