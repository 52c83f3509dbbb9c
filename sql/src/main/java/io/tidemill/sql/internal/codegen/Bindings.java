package io.tidemill.sql.internal.codegen;

import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.sql.internal.runtime.UserFunction;
import java.io.Serializable;
import java.time.Instant;
import java.time.ZoneId;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What differs between runs of one plan. The user functions stand apart from the other parameters, so that the engine
 * gives each task its own copy of what they capture and shares the rest.
 *
 * @param values the parameters; where one is a user function, its index in {@code functions}
 */
public record Bindings(Tuple values, List<UserFunction> functions, String zone, long nowMicros)
        implements Serializable {
    private record FunctionIndex(int index) implements Serializable {}

    public static Bindings of(List<@Nullable Object> parameters, ZoneId zone, Instant now) {
        List<UserFunction> functions = new ArrayList<>();
        @Nullable Object[] values = parameters.toArray();
        for (int i = 0; i < values.length; i++) {
            if (values[i] instanceof UserFunction function) {
                values[i] = new FunctionIndex(functions.size());
                functions.add(function);
            }
        }
        return new Bindings(
                new Tuple(values), List.copyOf(functions), zone.getId(), ChronoUnit.MICROS.between(Instant.EPOCH, now));
    }

    /** For code that calls no user function. */
    public Bindings withoutFunctions() {
        Object[] others = Arrays.stream(values.values())
                .map(value -> value instanceof FunctionIndex ? null : value)
                .toArray();
        return new Bindings(new Tuple(others), List.of(), zone, nowMicros);
    }

    void applyTo(Evaluator evaluator) {
        evaluator.parameters = Arrays.stream(values.values())
                .map(value -> value instanceof FunctionIndex function ? functions.get(function.index) : value)
                .toArray();
        evaluator.zone = ZoneId.of(zone);
        evaluator.now = Instant.EPOCH.plus(nowMicros, ChronoUnit.MICROS);
    }
}
