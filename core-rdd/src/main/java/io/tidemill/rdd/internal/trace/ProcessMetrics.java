package io.tidemill.rdd.internal.trace;

import io.tidemill.rdd.internal.trace.MetricDefinition.Kind;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.ObjDoubleConsumer;

/**
 * The figures of the databases and clients in this JVM, which come and go. All that report one series are combined, so
 * the number of series does not follow theirs, and a counter keeps what closed ones have counted. Thread-safe.
 */
public final class ProcessMetrics {
    private static final Set<Registration> OPEN = new HashSet<>();
    private static final Map<Series, Double> CLOSED_COUNTS = new HashMap<>();

    private ProcessMetrics() {}

    /** A metric with the values of its labels. */
    public record Series(MetricDefinition metric, Map<String, String> labels) {}

    /** It runs under this class's lock, so it must be quick and take no lock that a caller of this class may hold. */
    public interface Reader {
        /** Reports the present values. NaN is unknown. */
        void read(ObjDoubleConsumer<Series> values);
    }

    /** A reader's place among the others. */
    public static final class Registration implements AutoCloseable {
        private final Reader reader;

        private Registration(Reader reader) {
            this.reader = reader;
        }

        /** Reads for the last time. Once this returns, what the reader touches may be freed. Safe to repeat. */
        @Override
        public void close() {
            synchronized (OPEN) {
                try {
                    if (OPEN.remove(this)) {
                        reader.read((series, value) -> {
                            if (series.metric().kind() == Kind.COUNTER) {
                                combine(CLOSED_COUNTS, series, value);
                            }
                        });
                    }
                } catch (OutOfMemoryError full) {
                    // The caller has more to release, which matters more than these counts.
                }
            }
        }
    }

    /** Includes a reader's values until the result is closed. */
    public static Registration register(Reader reader) {
        Registration registration = new Registration(reader);
        synchronized (OPEN) {
            OPEN.add(registration);
        }
        return registration;
    }

    /** Every series that is known now. */
    public static Map<Series, Double> read() {
        synchronized (OPEN) {
            Map<Series, Double> all = new HashMap<>(CLOSED_COUNTS);
            OPEN.forEach(open -> open.reader.read((series, value) -> combine(all, series, value)));
            return all;
        }
    }

    private static void combine(Map<Series, Double> all, Series series, double value) {
        if (Double.isFinite(value)) {
            all.merge(series, value, series.metric().kind() == Kind.PEAK ? Math::max : Double::sum);
        }
    }
}
