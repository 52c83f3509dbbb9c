package io.tidemill.sql.internal.execution;

import java.util.BitSet;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The conditions that a query puts on a source's rows, by which it may leave some out. The query still applies them. */
public interface ScanFilter {
    ScanFilter NONE = new ScanFilter() {
        @Override
        public Predicate<@Nullable Object[]> on(BitSet columns) {
            return row -> true;
        }

        @Override
        public RangeTest ranges() {
            return RangeTest.ANY;
        }

        @Override
        public List<ColumnTest> columnTests() {
            return List.of();
        }
    };

    /** Tells from these columns alone whether a row may be wanted. For one thread of the driver. */
    Predicate<@Nullable Object[]> on(BitSet columns);

    RangeTest ranges();

    /** In the order in which to try them. */
    List<ColumnTest> columnTests();
}
