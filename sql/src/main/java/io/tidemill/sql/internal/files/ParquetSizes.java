package io.tidemill.sql.internal.files;

import io.tidemill.formats.internal.types.ValueRange;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.formats.parquet.internal.ParquetFile;
import io.tidemill.formats.parquet.internal.ParquetFile.RowGroup;
import io.tidemill.formats.parquet.internal.Projection;
import io.tidemill.sql.internal.algebra.Statistics;
import java.io.Serializable;
import java.util.HashMap;
import java.util.Map;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** What footers say of the size of Parquet files, and of the range of each integer column, by its name. */
record ParquetSizes(long rows, long bytes, Map<String, Span> spans) implements Serializable {
    static final ParquetSizes NONE = new ParquetSizes(0, 0, Map.of());

    record Span(double least, double greatest) implements Serializable {
        static final Span ANY = new Span(Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY);

        Span plus(Span other) {
            return new Span(Math.min(least, other.least), Math.max(greatest, other.greatest));
        }
    }

    static ParquetSizes of(ParquetFile file) {
        Struct schema = file.schema();
        IntPredicate integral = column -> schema.field(column).type().isIntegral();
        Projection integers = file.project(schema, integral, false);
        Map<String, Span> spans = new HashMap<>();
        for (RowGroup group : file.rowGroups()) {
            IntStream.range(0, schema.size()).filter(integral).forEach(column -> {
                ValueRange range = group.range(integers, column);
                if (range.values()) {
                    Span span = range.least() instanceof Number least && range.greatest() instanceof Number greatest
                            ? new Span(least.doubleValue(), greatest.doubleValue())
                            : Span.ANY;
                    spans.merge(schema.field(column).name(), span, Span::plus);
                }
            });
        }
        return new ParquetSizes(
                file.rowGroups().stream().mapToLong(RowGroup::rows).sum(),
                file.rowGroups().stream().mapToLong(RowGroup::bytes).sum(),
                spans);
    }

    ParquetSizes plus(ParquetSizes other) {
        Map<String, Span> both = new HashMap<>(spans);
        other.spans.forEach((name, span) -> both.merge(name, span, Span::plus));
        return new ParquetSizes(rows + other.rows, bytes + other.bytes, both);
    }

    Statistics statistics(Struct schema) {
        Map<Integer, Double> distinct = new HashMap<>();
        for (int column = 0; column < schema.size(); column++) {
            Span span = spans.getOrDefault(schema.field(column).name(), Span.ANY);
            double values = span.greatest - span.least + 1;
            if (values < (double) rows) {
                distinct.put(column, values);
            }
        }
        return new Statistics((double) rows, (double) bytes, distinct);
    }
}
