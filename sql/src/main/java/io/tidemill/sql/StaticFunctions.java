package io.tidemill.sql;

import io.tidemill.formats.internal.records.Mapping;
import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.rdd.internal.serial.Immutable;
import io.tidemill.sql.internal.frame.SqlSession;
import io.tidemill.sql.internal.runtime.UserFunction;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.time.ZoneId;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Makes SQL functions of a class's public static members. */
final class StaticFunctions {
    private StaticFunctions() {}

    static List<String> register(Class<?> owner, SqlSession session, UdfRegistration registration) {
        List<Field> fields = Arrays.stream(owner.getDeclaredFields())
                .filter(field -> isOffered(field) && field.getType() == UserDefinedFunction.class)
                .toList();
        List<String> names = Stream.<Member>concat(methods(owner), fields.stream())
                .map(Member::getName)
                .sorted()
                .toList();
        Identifiers.repeated(names).ifPresent(name -> {
            throw new IllegalArgumentException(
                    "%s has two functions named %s, and SQL would not know which is meant. Rename or hide one."
                            .formatted(owner.getName(), name));
        });
        // A method whose types are refused leaves none registered.
        List<Call> calls = methods(owner)
                .map(method -> new Call(owner, method.getName(), session.zone()))
                .toList();
        calls.forEach(call -> session.putFunction(call.name, call, call.result.type()));
        for (Field field : fields) {
            try {
                field.setAccessible(true);
                registration.register(field.getName(), (UserDefinedFunction) field.get(null));
            } catch (IllegalAccessException e) {
                throw new IllegalArgumentException("Cannot read " + field + ". Make its class public.", e);
            }
        }
        return names;
    }

    private static Stream<Method> methods(Class<?> owner) {
        return Arrays.stream(owner.getDeclaredMethods())
                .filter(method -> isOffered(method) && method.getReturnType() != void.class);
    }

    private static boolean isOffered(Member member) {
        return Modifier.isPublic(member.getModifiers()) && Modifier.isStatic(member.getModifiers());
    }

    private static final class Call implements UserFunction, Immutable {
        private static final long serialVersionUID = 1;

        private final Class<?> owner;
        private final String name;
        private final ZoneId zone;
        private final transient Method method;
        private final transient Mapping result;
        private final transient List<Mapping> parameters;
        private final transient Map<ValueType, List<UnaryOperator<@Nullable Object>>> readers =
                new ConcurrentHashMap<>();

        Call(Class<?> owner, String name, ZoneId zone) {
            this.owner = owner;
            this.name = name;
            this.zone = zone;
            Method found = methods(owner)
                    .filter(candidate -> candidate.getName().equals(name))
                    .findFirst()
                    .orElseThrow();
            found.setAccessible(true); // The class itself need not be public.
            this.method = found;
            this.result = Mapping.of(found.getGenericReturnType(), "the result of " + name);
            this.parameters = IntStream.range(0, found.getParameterCount())
                    .mapToObj(
                            i -> Mapping.of(found.getGenericParameterTypes()[i], "argument " + (i + 1) + " of " + name))
                    .toList();
        }

        @Override
        public @Nullable Object call(@Nullable Object[] arguments, ValueType types) throws Exception {
            if (arguments.length != parameters.size()) {
                throw new IllegalArgumentException("The function %s takes %d arguments, and was called with %d."
                        .formatted(name, parameters.size(), arguments.length));
            }
            List<UnaryOperator<@Nullable Object>> converters = readers.computeIfAbsent(types, this::readersFor);
            for (int i = 0; i < arguments.length; i++) {
                if (arguments[i] == null && parameters.get(i).javaClass().isPrimitive()) {
                    return null;
                }
                arguments[i] = converters.get(i).apply(arguments[i]);
            }
            try {
                return result.toValue(method.invoke(null, arguments), false);
            } catch (InvocationTargetException thrown) {
                throw new IllegalArgumentException(
                        "The function " + name + " threw " + thrown.getCause(), thrown.getCause());
            }
        }

        private List<UnaryOperator<@Nullable Object>> readersFor(ValueType types) {
            return IntStream.range(0, parameters.size())
                    .mapToObj(i ->
                            parameters.get(i).reader(((Struct) types).field(i).type(), zone))
                    .toList();
        }

        private Object readResolve() {
            return new Call(owner, name, zone);
        }
    }
}
