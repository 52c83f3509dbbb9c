package io.tidemill.sql;

import io.tidemill.formats.internal.records.AtomMapping;
import io.tidemill.formats.internal.records.OptionalMapping;
import io.tidemill.formats.internal.records.RecordMapper;
import io.tidemill.formats.internal.types.Coercion;
import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.types.ValueText;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.formats.internal.types.ValueType.Decimal;
import io.tidemill.formats.internal.types.ValueType.MapOf;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Span;
import io.tidemill.formats.internal.types.ValueType.Struct;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.Period;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Finds the column type for a sample of values. */
final class JavaTypes {
    private JavaTypes() {}

    /** The type of a literal or a parameter. */
    static ValueType ofValue(@Nullable Object value) {
        if (value instanceof Duration || value instanceof Period) {
            return value instanceof Duration ? Span.DAY_TO_SECOND : Span.YEAR_TO_MONTH;
        }
        return value instanceof BigDecimal number
                ? Decimal.of(number)
                : ofSample(Collections.singletonList(value), "The value", false);
    }

    /** Rows without a schema get the names {@code _1}, {@code _2} and so on. Maps give their keys, in order of name. */
    static Struct ofRows(List<?> sample) {
        if (sample.isEmpty()) {
            throw new IllegalArgumentException(
                    "There are no rows to infer a schema from. Give one to createDataFrame.");
        }
        if (!(sample.get(0) instanceof Map)) {
            if (ofSample(sample, "", true) instanceof Struct struct) {
                return struct;
            }
            throw new IllegalArgumentException("A frame is made of rows, records, beans or maps, and "
                    + ValueText.quoted(sample.get(0)) + " is none. Wrap it with Row.of.");
        }
        Map<String, List<@Nullable Object>> columns = new TreeMap<>();
        for (Object row : sample) {
            if (row instanceof Map<?, ?> map) {
                map.forEach((key, value) -> columns.computeIfAbsent(String.valueOf(key), absent -> new ArrayList<>())
                        .add(value));
            }
        }
        return new Struct(columns.entrySet().stream()
                .map(column -> new Field(column.getKey(), ofSample(column.getValue(), column.getKey(), true)))
                .toList());
    }

    /** The first value decides, and numbers widen. One that does not fit is left for conversion to report. */
    private static ValueType ofSample(Collection<?> sample, String name, boolean needsEvidence) {
        List<?> values = sample.stream()
                .map(OptionalMapping::unwrap)
                .filter(Objects::nonNull)
                .toList();
        if (values.isEmpty()) {
            if (needsEvidence) {
                throw new IllegalArgumentException("The column " + name
                        + " is null or empty all through the sample, so its type is unknown. Give a schema.");
            }
            return Scalar.NULL;
        }
        Object first = values.get(0);
        if (first instanceof Row row) {
            Struct own = row.struct();
            return own != null
                    ? own
                    : new Struct(IntStream.range(0, row.size())
                            .mapToObj(i -> new Field(
                                    "_" + (i + 1),
                                    ofSample(
                                            values.stream()
                                                    .map(other -> other instanceof Row same && i < same.size()
                                                            ? same.get(i)
                                                            : null)
                                                    .toList(),
                                            (name.isEmpty() ? "_" : name + "._") + (i + 1),
                                            needsEvidence)))
                            .toList());
        } else if (AtomMapping.ofValue(first) != null) {
            ValueType type = atomType(first);
            return type.isNumeric() ? widest(values) : type;
        } else if (RecordMapper.isRecordOrBean(first.getClass())) {
            return RecordMapper.forFrames(first.getClass()).struct();
        } else if (first instanceof Map) {
            List<Map<?, ?>> maps = values.stream()
                    .filter(Map.class::isInstance)
                    .<Map<?, ?>>map(map -> (Map<?, ?>) map)
                    .toList();
            return new MapOf(
                    ofSample(maps.stream().flatMap(map -> map.keySet().stream()).toList(), name, needsEvidence),
                    ofSample(maps.stream().flatMap(map -> map.values().stream()).toList(), name, needsEvidence));
        } else if (JavaValues.items(first) != null) {
            return new ArrayOf(ofSample(
                    values.stream()
                            .map(JavaValues::items)
                            .filter(Objects::nonNull)
                            .flatMap(Collection::stream)
                            .toList(),
                    name,
                    needsEvidence));
        }
        throw new IllegalArgumentException(
                ("%s is a %s, for which there is no column type. Use a number, boolean, string, enum, UUID, byte[],"
                                + " date or time, record, bean, list or map.")
                        .formatted(name, first.getClass().getName()));
    }

    private static ValueType atomType(Object value) {
        AtomMapping mapping = AtomMapping.ofValue(value);
        return mapping == null ? Scalar.NULL : mapping.type();
    }

    /** Whole numbers widen to whatever stands beside them. A decimal gets the places that the sample needs. */
    private static ValueType widest(List<?> values) {
        List<ValueType> types = values.stream()
                .map(JavaTypes::atomType)
                .filter(ValueType::isNumeric)
                .distinct()
                .toList();
        ValueType widest = types.stream()
                .filter(type -> !type.isIntegral())
                .findFirst()
                .filter(Decimal.class::isInstance)
                .orElse(Objects.requireNonNull(Coercion.common(types)));
        if (widest.isFloating() || !types.contains(Decimal.WIDEST)) {
            return widest;
        }
        int places = 0;
        long integerDigits = 0;
        for (Object value : values) {
            if (JavaValues.atom(value) instanceof BigDecimal number && number.signum() != 0) {
                places = Math.max(places, number.stripTrailingZeros().scale());
                integerDigits = Math.max(integerDigits, (long) number.precision() - number.scale());
            }
        }
        long scale = Math.min(Math.max(places, Decimal.WIDEST.scale()), Decimal.MAX_PRECISION - integerDigits);
        return new Decimal(Decimal.MAX_PRECISION, (int) Math.max(0, scale));
    }
}
