package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Struct;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The names that SQL text may use, in lower case. */
public record SqlCatalog(Map<String, Struct> views, Map<String, ValueType> functions) {
    public SqlCatalog withView(String name, Struct schema) {
        Map<String, Struct> more = new HashMap<>(views);
        more.put(name, schema);
        return new SqlCatalog(more, functions);
    }

    /** The built-in functions and the registered ones, in order. */
    public List<String> functionNames() {
        return FunctionCalls.names(this);
    }

    /** The key among the functions of a user's aggregate. */
    public static String aggregateKey(String name) {
        return name + " (aggregate)";
    }

    /** Takes a slot among the functions that an operation uses, for a value that each frame draws anew. */
    static Field seed(int number) {
        return new Field("SEED " + number, Scalar.LONG, false);
    }

    public static boolean isSeed(Field slot) {
        return slot.name().startsWith("SEED ");
    }
}
