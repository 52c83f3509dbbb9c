package io.tidemill.sql.internal.runtime;

import io.tidemill.formats.internal.types.Interval;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.formats.internal.types.Values;
import io.tidemill.formats.internal.values.Numbers;
import java.time.LocalDate;
import java.time.ZoneId;
import java.time.temporal.ChronoUnit;
import java.time.temporal.Temporal;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Arrays of evenly spaced values, with both ends included. Without a step, they go by one or by a day towards the end. */
public final class Sequences {
    /** An array cannot spill, so it may take only a small part of the heap. */
    private static final long LONGEST =
            Math.min(100_000_000, Math.max(1_000_000, Runtime.getRuntime().maxMemory() / 256));

    private Sequences() {}

    public static List<Object> numbers(long start, long end, ValueType type) {
        return numbers(start, end, start <= end ? 1 : -1, type);
    }

    public static List<Object> numbers(long start, long end, long step, ValueType type) {
        requireTowards(Long.compare(end, start), Long.signum(step), start, end, step);
        long steps = step == 0 ? 0 : Long.divideUnsigned(step > 0 ? end - start : start - end, Math.abs(step));
        requireShort(steps, start, end);
        List<Object> items = new ArrayList<>((int) steps + 1);
        for (long i = 0; i <= steps; i++) {
            items.add(Numbers.narrow(start + i * step, ((ArrayOf) type).element()));
        }
        return items;
    }

    public static List<Object> times(Object start, Object end, ZoneId zone) {
        return times(start, end, Interval.parse(Values.compare(start, end) <= 0 ? "1 day" : "-1 day"), zone);
    }

    /** Each is counted from the start, so that a short month does not pull the later ones back. */
    public static List<Object> times(Object start, Object end, Interval step, ZoneId zone) {
        int direction = Integer.signum(Values.compare(Intervals.shifted(start, step, zone), start));
        requireTowards(Values.compare(end, start), direction, start, end, step);
        if (step.months() == 0 && step.micros() != 0) {
            requireShort(Math.abs(ChronoUnit.MICROS.between(moment(start), moment(end)) / step.micros()), start, end);
        }
        List<Object> items = new ArrayList<>();
        Object next = start;
        do {
            requireShort(items.size(), start, end);
            items.add(next);
            next = Intervals.shifted(start, step.times(items.size()), zone);
        } while (direction != 0 && Values.compare(next, end) * direction <= 0);
        return items;
    }

    private static Temporal moment(Object time) {
        return time instanceof LocalDate date ? date.atStartOfDay() : (Temporal) time;
    }

    public static List<@Nullable Object> repeated(@Nullable Object item, int count) {
        requireShort(Math.max(0, count - 1L), 1, count);
        return new ArrayList<>(Collections.nCopies(Math.max(0, count), item));
    }

    private static void requireTowards(int way, int direction, Object start, Object end, Object step) {
        if (way != 0 && Integer.signum(way) != direction) {
            throw new IllegalArgumentException(
                    "A sequence from %s by %s never reaches %s. Give a step that leads there."
                            .formatted(start, step, end));
        }
    }

    private static void requireShort(long steps, Object start, Object end) {
        if (Long.compareUnsigned(steps, LONGEST) >= 0) {
            throw new IllegalArgumentException(
                    "An array from %s to %s has more than the %d items that this heap allows. Cross join two shorter ones."
                            .formatted(start, end, LONGEST));
        }
    }
}
