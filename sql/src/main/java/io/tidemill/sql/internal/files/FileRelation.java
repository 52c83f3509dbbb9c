package io.tidemill.sql.internal.files;

import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.rdd.RDD;
import io.tidemill.sql.internal.execution.DoubtfulText;
import io.tidemill.sql.internal.execution.RowSource;
import java.util.BitSet;
import java.util.Map;
import java.util.function.Function;

/** The outcome of a read: a schema, and rows that are parsed when a query runs. */
public record FileRelation(Struct schema, Map<Integer, DoubtfulText> doubts, Function<BitSet, RDD<Object[]>> reader)
        implements RowSource {
    @Override
    public RDD<Object[]> rows(BitSet needed) {
        return reader.apply(needed);
    }
}
