package io.tidemill.sql;

import io.tidemill.sql.internal.frame.SqlSession;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Names user functions for SQL text and {@link Functions#call_function}. */
public final class UdfRegistration {
    private final SqlSession session;

    UdfRegistration(SqlSession session) {
        this.session = session;
    }

    /** Registers a function, which hides any other of that name. */
    public UserDefinedFunction register(String name, UserDefinedFunction function) {
        session.putFunction(name, function.function, function.type);
        return function;
    }

    /** Registers a function, which hides any other of that name. */
    public <R extends @Nullable Object> UserDefinedFunction register(String name, UDF0<R> function, DataType result) {
        return register(name, Functions.udf(function, result));
    }

    /** Registers a function, which hides any other of that name. */
    public <A extends @Nullable Object, R extends @Nullable Object> UserDefinedFunction register(
            String name, UDF1<A, R> function, DataType result) {
        return register(name, Functions.udf(function, result));
    }

    /** Registers a function, which hides any other of that name. */
    public <A extends @Nullable Object, B extends @Nullable Object, R extends @Nullable Object>
            UserDefinedFunction register(String name, UDF2<A, B, R> function, DataType result) {
        return register(name, Functions.udf(function, result));
    }

    /** Registers a function, which hides any other of that name. */
    public <
                    A extends @Nullable Object,
                    B extends @Nullable Object,
                    C extends @Nullable Object,
                    R extends @Nullable Object>
            UserDefinedFunction register(String name, UDF3<A, B, C, R> function, DataType result) {
        return register(name, Functions.udf(function, result));
    }

    /** Registers a function, which hides any other of that name. */
    public <
                    A extends @Nullable Object,
                    B extends @Nullable Object,
                    C extends @Nullable Object,
                    D extends @Nullable Object,
                    R extends @Nullable Object>
            UserDefinedFunction register(String name, UDF4<A, B, C, D, R> function, DataType result) {
        return register(name, Functions.udf(function, result));
    }

    /**
     * Registers a class's public static methods, and its public static {@link UserDefinedFunction} fields, under their own
     * names. A method's signature gives the types. A null for a primitive parameter makes the result null.
     *
     * @return the names
     */
    public List<String> register(Class<?> functions) {
        return StaticFunctions.register(functions, session, this);
    }
}
