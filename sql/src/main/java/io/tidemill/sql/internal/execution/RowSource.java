package io.tidemill.sql.internal.execution;

import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.rdd.RDD;
import io.tidemill.sql.internal.algebra.Statistics;
import java.util.BitSet;

/** The rows at a leaf of a plan. */
public interface RowSource {
    long UNKNOWN_SIZE = Long.MAX_VALUE;

    /** Rows of the full width. Columns outside {@code needed} may be left null. */
    RDD<Object[]> rows(BitSet needed);

    /** As {@link #rows(BitSet)}, but rows that the filter rules out may be missing. */
    default RDD<Object[]> rows(BitSet needed, ScanFilter filter) {
        return rows(needed);
    }

    /** A guess at the size, which decides the order of joins and whether one broadcasts these rows. */
    default Statistics statistics() {
        return Statistics.UNKNOWN;
    }

    static RowSource of(RDD<Tuple> rows, Statistics statistics) {
        return new RowSource() {
            @Override
            public RDD<Object[]> rows(BitSet needed) {
                return rows.map(Tuple::values);
            }

            @Override
            public Statistics statistics() {
                return statistics;
            }
        };
    }
}
