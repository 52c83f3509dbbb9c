package io.tidemill.sql;

import io.tidemill.formats.internal.records.AtomMapping;
import io.tidemill.formats.internal.records.RecordMapper;
import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.rdd.internal.serial.Erased;
import io.tidemill.rdd.internal.serial.ValueCopier;
import io.tidemill.sql.internal.functions.AggregateFunction;
import io.tidemill.sql.internal.functions.UserAggregate;
import java.io.Serializable;
import java.time.ZoneId;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Runs an {@link Aggregator} on values in the engine's form. */
record AggregatorAdapter<I extends @Nullable Object, B extends @Nullable Object>(
        Aggregator<I, B, ?> aggregator, Class<?> input, ValueType result) implements UserAggregate {
    /** Tells a null buffer from none. */
    private record Held(@Nullable Object buffer) implements Serializable {}

    private interface Reader extends Serializable {
        @Nullable
        Object read(Tuple arguments);
    }

    @Override
    public AggregateFunction forArguments(List<ValueType> types, ZoneId zone) {
        return new Bound<>(aggregator, reader(types, zone), result);
    }

    private Reader reader(List<ValueType> types, ZoneId zone) {
        Class<?> wanted = input;
        if (wanted == Row.class) {
            Struct schema = named(
                    types,
                    IntStream.range(0, types.size())
                            .mapToObj(i -> "col" + (i + 1))
                            .toList());
            return arguments -> new Row(arguments, schema);
        } else if (wanted.isRecord()) {
            RecordMapper<?> mapper = RecordMapper.forFrames(wanted);
            RecordMapper.Binding<?> binding =
                    mapper.bind(named(types, mapper.struct().names()), zone);
            return binding::apply;
        }
        ValueType type = named(types, List.of("value")).field(0).type();
        return arguments -> {
            Object value = arguments.get(0);
            AtomMapping atom = AtomMapping.ofClass(wanted);
            return value == null || atom == null ? JavaValues.outward(value, type) : atom.read(value, zone);
        };
    }

    private Struct named(List<ValueType> types, List<String> names) {
        if (names.size() != types.size()) {
            throw new IllegalArgumentException(
                    "A user aggregate whose input is %s takes %d argument(s), and was called with %d."
                            .formatted(input.getSimpleName(), names.size(), types.size()));
        }
        return new Struct(IntStream.range(0, types.size())
                .mapToObj(i -> new Field(names.get(i), types.get(i)))
                .toList());
    }

    @SuppressWarnings("NullAway") // The user's types say whether a buffer or an input may be null.
    private record Bound<I extends @Nullable Object, B extends @Nullable Object>(
            Aggregator<I, B, ?> aggregator, Reader reader, ValueType result) implements AggregateFunction {
        @Override
        public boolean skipsNulls() {
            return false;
        }

        @Override
        public Object start(@Nullable Object value) {
            return add(null, value);
        }

        @Override
        public Object add(@Nullable Object state, @Nullable Object value) {
            return new Held(aggregator.reduce(buffer(state), Erased.cast(reader.read((Tuple) value))));
        }

        @Override
        public Object merge(Object state, Object later) {
            return new Held(aggregator.merge(buffer(state), buffer(later)));
        }

        @Override
        public @Nullable Object finish(@Nullable Object state) {
            return InputValues.DECLARED.value(
                    aggregator.finish(buffer(state)), result, true, "of a user aggregate's results");
        }

        private B buffer(@Nullable Object state) {
            return state instanceof Held held ? Erased.cast(held.buffer) : ValueCopier.copy(aggregator.zero());
        }
    }
}
