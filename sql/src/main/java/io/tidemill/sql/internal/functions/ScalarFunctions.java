package io.tidemill.sql.internal.functions;

import io.tidemill.formats.internal.types.Coercion;
import io.tidemill.formats.internal.types.ValueType;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Looks up scalar functions and operators by their lower-case names. */
public final class ScalarFunctions {
    /** The functions whose one argument is a seed, which analysis adds if it is left out. */
    public static final Set<String> SEEDED = Set.of("rand", "random", "randn", "uuid");

    /** The functions that give another value each time that they are called. */
    public static final Set<String> VARYING = Set.of("rand", "random", "randn", "uuid", "monotonically_increasing_id");

    private static final Map<String, FunctionRegistry.Resolver> RESOLVERS = register();

    private ScalarFunctions() {}

    private static Map<String, FunctionRegistry.Resolver> register() {
        FunctionRegistry registry = new FunctionRegistry();
        LogicFunctions.register(registry);
        PlanFunctions.register(registry);
        NumberFunctions.register(registry);
        TextFunctions.register(registry);
        BinaryFunctions.register(registry);
        JsonFunctions.register(registry);
        DateFunctions.register(registry);
        IntervalFunctions.register(registry);
        ContainerFunctions.register(registry);
        TimeWindowFunctions.register(registry);
        CombiningFunctions.register(registry);
        LambdaFunctions.register(registry);
        return registry.resolvers();
    }

    public static Set<String> names() {
        return RESOLVERS.keySet();
    }

    /** Whether the function gives the time of the query when it has no arguments. */
    public static boolean readsTheClock(String name) {
        try {
            return RESOLVERS.containsKey(name)
                    && resolve(name, List.of()).code().contains("$now");
        } catch (IllegalArgumentException takesArguments) {
            return false;
        }
    }

    /** Throws {@link IllegalArgumentException} if the function does not take these arguments. */
    public static ResolvedFunction resolve(String name, List<CallArgument> arguments) {
        FunctionRegistry.Resolver resolver = RESOLVERS.get(name);
        if (resolver == null) {
            throw new UnsupportedOperationException("The operator '" + name + "' is not supported.");
        }
        try {
            ResolvedFunction resolved = resolver.resolve(arguments);
            for (int i = 0; i < arguments.size(); i++) {
                ValueType wanted = resolved.parameters().get(i);
                ValueType given = arguments.get(i).type();
                CallArgument.require(
                        wanted.isAtomic() ? Coercion.isImplicit(given, wanted) : Coercion.isCastable(given, wanted),
                        "argument " + (i + 1) + " must be " + wanted);
            }
            return resolved;
        } catch (IllegalArgumentException e) {
            throw CallArgument.refusal(name, arguments, e);
        }
    }
}
