package io.tidemill.streaming.internal.eventtime;

import java.io.Serializable;
import java.math.BigInteger;

/** Windows of one length that start at {@code offset} plus the multiples of {@code slide}, and are made of panes. */
public record WindowGrid(long length, long slide, long offset, long pane) implements Serializable {
    /** The grid with the widest panes that will do. */
    public static WindowGrid of(long length, long slide, long offset) {
        long pane = BigInteger.valueOf(length).gcd(BigInteger.valueOf(slide)).longValue();
        return new WindowGrid(length, slide, Math.floorMod(offset, slide), pane);
    }

    /** The start of the pane that holds {@code time}. */
    long paneOf(long time) {
        return time - Math.floorMod(time - offset, pane);
    }

    /** The first end of a window after {@code time}, which is that of the first window to hold it. */
    long firstEnd(long time) {
        return time - Math.floorMod(time - offset - length, slide) + slide;
    }

    /** The end of the last window that holds {@code time}. */
    long lastEnd(long time) {
        return time - Math.floorMod(time - offset, slide) + length;
    }

    String describe() {
        return "%d ms long, every %d ms, offset by %d ms".formatted(length, slide, offset);
    }
}
