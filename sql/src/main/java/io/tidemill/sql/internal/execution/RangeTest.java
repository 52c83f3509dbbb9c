package io.tidemill.sql.internal.execution;

import io.tidemill.formats.internal.types.ValueRange;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.Values;
import io.tidemill.formats.internal.values.Casts;
import java.io.Serializable;
import java.time.ZoneId;
import java.util.List;
import java.util.function.IntFunction;
import org.apache.calcite.sql.SqlKind;
import org.jspecify.annotations.Nullable;

/** A condition as far as the bounds of columns can judge it. */
public sealed interface RangeTest extends Serializable {
    RangeTest ANY = new All(List.of());

    /** False only if no row within these ranges, by the column's position, meets the condition. */
    boolean mayHold(IntFunction<ValueRange> ranges);

    record All(List<RangeTest> tests) implements RangeTest {
        @Override
        public boolean mayHold(IntFunction<ValueRange> ranges) {
            return tests.stream().allMatch(test -> test.mayHold(ranges));
        }
    }

    record Some(List<RangeTest> tests) implements RangeTest {
        @Override
        public boolean mayHold(IntFunction<ValueRange> ranges) {
            return tests.stream().anyMatch(test -> test.mayHold(ranges));
        }
    }

    record Nullness(int column, boolean isNull) implements RangeTest {
        @Override
        public boolean mayHold(IntFunction<ValueRange> ranges) {
            ValueRange range = ranges.apply(column);
            return isNull ? range.nulls() : range.values();
        }
    }

    /** The column holds one of a join's keys. */
    record Among(KeyFilter filter) implements RangeTest {
        @Override
        public boolean mayHold(IntFunction<ValueRange> ranges) {
            return filter.keys().value().mayOverlap(ranges.apply(filter.column()));
        }
    }

    /** Compares a column, cast to a type that keeps its order, with a value of that type. */
    record Comparison(int column, ValueType type, ZoneId zone, SqlKind kind, Object value) implements RangeTest {
        @Override
        public boolean mayHold(IntFunction<ValueRange> ranges) {
            ValueRange range = ranges.apply(column);
            int least = compare(range.least(), -1);
            int greatest = compare(range.greatest(), 1);
            return range.values()
                    && switch (kind) {
                        case EQUALS -> least <= 0 && greatest >= 0;
                        case NOT_EQUALS -> least != 0 || greatest != 0;
                        case LESS_THAN -> least < 0;
                        case LESS_THAN_OR_EQUAL -> least <= 0;
                        case GREATER_THAN -> greatest > 0;
                        case GREATER_THAN_OR_EQUAL -> greatest >= 0;
                        default -> true;
                    };
        }

        private int compare(@Nullable Object bound, int ifUnknown) {
            Object cast = Casts.tryCast(bound, type, zone);
            return cast == null ? ifUnknown : Values.compare(cast, value);
        }
    }
}
