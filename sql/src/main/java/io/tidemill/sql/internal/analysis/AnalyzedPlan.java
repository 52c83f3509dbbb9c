package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Struct;
import java.util.List;
import java.util.Set;
import org.apache.calcite.rel.RelNode;

/**
 * An operation as algebra, free of subqueries. Its input slots are the request's inputs and then the tables; its
 * parameters are the request's and then the user functions.
 *
 * @param origins for each column, the input column that it passes on unchanged, or -1
 * @param tables what it reads by name
 * @param functions the name and result type of each registered function that it calls
 * @param builtIns the other functions that it calls, which a function registered later would hide
 */
public record AnalyzedPlan(
        RelNode algebra,
        Struct schema,
        List<Integer> origins,
        List<Table> tables,
        List<Field> functions,
        Set<String> builtIns) {
    public sealed interface Table {
        String name();
    }

    public record View(String name, Struct schema) implements Table {}

    /** The numbers from {@code start} up to but without {@code end}. */
    public record Range(long start, long end, long step) implements Table {
        public static final Struct SCHEMA = new Struct(List.of(new Field("id", Scalar.LONG, false)));

        @Override
        public String name() {
            return "range";
        }
    }
}
