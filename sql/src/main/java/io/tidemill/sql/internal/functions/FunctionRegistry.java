package io.tidemill.sql.internal.functions;

import io.tidemill.formats.internal.types.Coercion;
import io.tidemill.formats.internal.types.TypeParser;
import io.tidemill.formats.internal.types.ValueType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Collects the scalar functions by name. */
final class FunctionRegistry {
    /** Throws {@link IllegalArgumentException}, with the cause alone, for arguments that do not fit. */
    interface Resolver {
        ResolvedFunction resolve(List<CallArgument> arguments);
    }

    private static final Pattern SIGNATURE = Pattern.compile("(.+?)\\((.*)\\) ([\\w<,>]+)(\\??)");

    private final Map<String, Resolver> resolvers = new HashMap<>();
    private final Map<String, List<ResolvedFunction>> overloads = new HashMap<>();

    /** Adds a function whose types depend on its arguments. Synonyms are separated by spaces. */
    void generic(String names, int least, int most, Resolver resolver) {
        for (String name : names.split(" ", -1)) {
            resolvers.put(name, arguments -> {
                CallArgument.requireCount(arguments, least, most);
                return resolver.resolve(arguments);
            });
        }
    }

    /** Adds a strict overload such as {@code "upper ucase(string) string"}. A final {@code ?} says that it may give null. */
    void fixed(String signature, String code) {
        Matcher parts = SIGNATURE.matcher(signature);
        if (!parts.matches()) {
            throw new AssertionError(signature);
        }
        ValueType[] parameters = Arrays.stream(parts.group(2).split(", "))
                .filter(parameter -> !parameter.isEmpty())
                .map(TypeParser::type)
                .toArray(ValueType[]::new);
        ValueType type = TypeParser.type(parts.group(3));
        for (String name : parts.group(1).split(" ", -1)) {
            List<ResolvedFunction> known = overloads.computeIfAbsent(name, absent -> new ArrayList<>());
            known.add(
                    parts.group(4).isEmpty()
                            ? ResolvedFunction.strict(type, code, parameters)
                            : ResolvedFunction.partial(type, code, parameters));
            resolvers.put(name, arguments -> choose(known, CallArgument.types(arguments)));
        }
    }

    /** Lets functions that are already known refuse a pattern written as their second argument before any row is read. */
    void checkPattern(String names, Consumer<String> check) {
        for (String name : names.split(" ", -1)) {
            Resolver unchecked = Objects.requireNonNull(resolvers.get(name), name);
            resolvers.put(name, arguments -> {
                ResolvedFunction resolved = unchecked.resolve(arguments);
                if (arguments.size() > 1 && arguments.get(1).constant() instanceof String pattern) {
                    check.accept(pattern);
                }
                return resolved;
            });
        }
    }

    Map<String, Resolver> resolvers() {
        return Map.copyOf(resolvers);
    }

    /** An overload whose first parameter matches exactly, or else the first that takes the arguments. */
    private static ResolvedFunction choose(List<ResolvedFunction> known, List<ValueType> types) {
        List<ResolvedFunction> fitting = known.stream()
                .filter(overload -> overload.parameters().size() == types.size()
                        && IntStream.range(0, types.size())
                                .allMatch(i -> Coercion.isImplicit(
                                        types.get(i), overload.parameters().get(i))))
                .toList();
        if (fitting.isEmpty()) {
            throw new IllegalArgumentException(known.stream()
                    .map(overload ->
                            overload.parameters().toString().replace('[', '(').replace(']', ')'))
                    .collect(Collectors.joining(" or ", "it takes ", "")));
        }
        return fitting.stream()
                .filter(overload ->
                        types.isEmpty() || overload.parameters().get(0).equals(types.get(0)))
                .findFirst()
                .orElse(fitting.get(0));
    }
}
