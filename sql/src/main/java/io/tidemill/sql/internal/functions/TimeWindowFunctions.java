package io.tidemill.sql.internal.functions;

import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.sql.internal.runtime.TimeWindows;
import java.util.List;

/** What {@code window} is computed with. Analysis has checked the lengths, and has made them microseconds. */
final class TimeWindowFunctions {
    private static final String RUNTIME = TimeWindows.class.getName();

    private TimeWindowFunctions() {}

    static void register(FunctionRegistry registry) {
        registry.generic("tumbling-window", 3, 3, arguments -> {
            ValueType time = arguments.get(0).type();
            return ResolvedFunction.strict(
                    window(time), RUNTIME + ".tumbling($0, $1, $2)", time, Scalar.LONG, Scalar.LONG);
        });
        registry.generic("sliding-windows", 4, 4, arguments -> {
            ValueType time = arguments.get(0).type();
            return ResolvedFunction.strict(
                    new ArrayOf(window(time), false),
                    RUNTIME + ".sliding($0, $1, $2, $3)",
                    time,
                    Scalar.LONG,
                    Scalar.LONG,
                    Scalar.LONG);
        });
        registry.generic("window_time", 1, 1, arguments -> {
            Struct window = arguments.get(0).as(Struct.class, "a time window");
            CallArgument.require(
                    window.sameAs(window(Scalar.TIMESTAMP)) || window.sameAs(window(Scalar.TIMESTAMP_NTZ)),
                    "it needs a time window");
            return ResolvedFunction.partial(window.field(1).type(), RUNTIME + ".lastMoment($0)", window);
        });
    }

    private static Struct window(ValueType time) {
        return new Struct(List.of(new Field("start", time), new Field("end", time)));
    }
}
