package io.tidemill.sql.internal.runtime;

import io.tidemill.formats.internal.types.Tuple;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.time.temporal.Temporal;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The windows that hold a timestamp, as structs of their start and end. Lengths are in microseconds, and a window starts
 * at the offset after 1970-01-01 00:00, which for an {@link Instant} is in UTC.
 */
public final class TimeWindows {
    private static final long MICROS_PER_SECOND = 1_000_000;
    private static final long NANOS_PER_MICRO = 1_000;

    private TimeWindows() {}

    public static Tuple tumbling(Temporal time, long length, long offset) {
        return window(time, age(time, length, offset), length);
    }

    /** The latest window comes first. */
    public static List<Tuple> sliding(Temporal time, long length, long slide, long offset) {
        List<Tuple> windows = new ArrayList<>();
        for (long age = age(time, slide, offset); age < length; age += slide) {
            windows.add(window(time, age, length));
        }
        return windows;
    }

    /** The last moment that a window holds. */
    public static @Nullable Temporal lastMoment(Tuple window) {
        return window.get(1) instanceof Temporal end ? end.minus(1, ChronoUnit.MICROS) : null;
    }

    /** How long ago the latest window started. */
    private static long age(Temporal time, long slide, long offset) {
        Instant moment = time instanceof LocalDateTime local ? local.toInstant(ZoneOffset.UTC) : (Instant) time;
        long micros =
                Math.multiplyExact(moment.getEpochSecond(), MICROS_PER_SECOND) + moment.getNano() / NANOS_PER_MICRO;
        return Math.floorMod(Math.subtractExact(micros, offset), slide);
    }

    private static Tuple window(Temporal time, long age, long length) {
        Temporal start = time.minus(age, ChronoUnit.MICROS);
        return new Tuple(new Object[] {start, start.plus(length, ChronoUnit.MICROS)});
    }
}
