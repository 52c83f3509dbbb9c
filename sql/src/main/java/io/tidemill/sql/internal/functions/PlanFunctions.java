package io.tidemill.sql.internal.functions;

import static io.tidemill.formats.internal.types.ValueType.Scalar.BOOLEAN;
import static io.tidemill.formats.internal.types.ValueType.Scalar.LONG;

import java.util.List;

/** The functions that planning puts into plans. */
final class PlanFunctions {
    private PlanFunctions() {}

    static void register(FunctionRegistry registry) {
        // The aggregate of this name is a count of these values.
        registry.fixed("count_if(boolean) boolean?", "$0 ? Boolean.TRUE : null");
        // An early copy of a condition. A row that makes it fail passes, and fails later if it reaches the original.
        registry.generic(
                "$may_hold",
                1,
                1,
                arguments -> ResolvedFunction.lenient(
                        BOOLEAN,
                        false,
                        "try { return Boolean.valueOf(Boolean.TRUE.equals($0)); } catch (RuntimeException e) { } return Boolean.TRUE;",
                        List.of(BOOLEAN)));
        // The value of a subquery, given how many rows it has.
        registry.generic(
                "$single_row",
                2,
                2,
                arguments -> ResolvedFunction.lenient(
                        arguments.get(1).type(),
                        true,
                        "if (((Long) $0).longValue() > 1L) throw new IllegalArgumentException(\"A subquery that is used as a value"
                                + " gave more than one row. Aggregate it, or use IN.\"); return $1;",
                        List.of(LONG, arguments.get(1).type())));
    }
}
