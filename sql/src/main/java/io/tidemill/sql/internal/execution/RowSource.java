package io.tidemill.sql.internal.execution;

import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.rdd.RDD;
import io.tidemill.sql.internal.algebra.Statistics;
import java.util.BitSet;
import java.util.Map;

/** The rows at a leaf of a plan. */
public interface RowSource {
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

    /** The doubts about its columns, by their positions. */
    default Map<Integer, DoubtfulText> doubts() {
        return Map.of();
    }

    /** The same rows, with the doubts of those that they were made from. */
    default RowSource doubting(Map<Integer, DoubtfulText> doubts) {
        RowSource source = this;
        return doubts.isEmpty()
                ? this
                : new RowSource() {
                    @Override
                    public RDD<Object[]> rows(BitSet needed) {
                        return source.rows(needed);
                    }

                    @Override
                    public Statistics statistics() {
                        return source.statistics();
                    }

                    @Override
                    public Map<Integer, DoubtfulText> doubts() {
                        return doubts;
                    }
                };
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
