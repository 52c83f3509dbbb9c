package io.tidemill.formats.internal.records;

import io.tidemill.formats.internal.types.ValueType.Decimal;
import io.tidemill.rdd.internal.reflect.TypeInfo;
import java.lang.reflect.GenericArrayType;
import java.lang.reflect.Modifier;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.lang.reflect.WildcardType;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Deque;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds the mapping of one class, through its type variables. It is used once. */
final class MappingResolver {
    /** A generic class may hold ever larger forms of itself, none of which repeats. */
    private static final int MAX_DEPTH = 50;

    private static final Map<Class<?>, Class<?>> PRIMITIVE_OPTIONALS = Map.of(
            OptionalInt.class, Integer.class, OptionalLong.class, Long.class, OptionalDouble.class, Double.class);

    /** A type without variables. An array's argument is its element. */
    private record Resolved(Class<?> raw, List<Resolved> arguments) {}

    private final boolean forFrames;
    private final Deque<Resolved> enclosing = new ArrayDeque<>();

    MappingResolver(boolean forFrames) {
        this.forFrames = forFrames;
    }

    StructMapping root(Class<?> type) {
        if (!isStruct(type)) {
            throw new IllegalArgumentException(
                    type.getTypeName() + " is no record or bean. Use one, with a property for each column.");
        }
        return struct(new Resolved(type, List.of()), type.getSimpleName());
    }

    Mapping of(Type type, String path) {
        return mapping(resolve(type, Map.of()), path, Decimal.WIDEST);
    }

    static boolean isStruct(Class<?> type) {
        return !TypeInfo.isJdk(type)
                && !type.isArray()
                && !Enum.class.isAssignableFrom(type)
                && !Modifier.isAbstract(type.getModifiers())
                && (type.isRecord() || !(Iterable.class.isAssignableFrom(type) || Map.class.isAssignableFrom(type)));
    }

    private Mapping mapping(Resolved type, String path, Decimal decimal) {
        Class<?> raw = type.raw();
        List<Resolved> arguments = type.arguments();
        Atom atom = Atom.of(raw, path, forFrames);
        if (atom != null) {
            return new AtomMapping(raw, path, atom, decimal);
        } else if (isStruct(raw)) {
            return struct(type, path);
        } else if (PRIMITIVE_OPTIONALS.containsKey(raw)) {
            return new OptionalMapping(raw, mapping(resolve(PRIMITIVE_OPTIONALS.get(raw), Map.of()), path, decimal));
        } else if (raw == Optional.class && !arguments.isEmpty()) {
            return new OptionalMapping(raw, mapping(arguments.get(0), path, decimal));
        } else if (arguments.size() == 1) {
            Supplier<Collection<@Nullable Object>> collections =
                    raw.isArray() ? null : collections(raw, arguments.get(0).raw(), path);
            return new ArrayMapping(raw, path, mapping(arguments.get(0), path + "[]", decimal), collections);
        } else if (arguments.size() == 2) {
            Supplier<Map<Object, @Nullable Object>> maps =
                    maps(raw, arguments.get(0).raw(), path);
            return new MapMapping(
                    raw,
                    path,
                    mapping(arguments.get(0), path + ".key", decimal),
                    mapping(arguments.get(1), path + ".value", decimal),
                    maps);
        }
        throw unsupported(raw, path);
    }

    @SuppressWarnings({"unchecked", "rawtypes", "JdkObsolete"}) // The user's class declares these.
    private static Supplier<Collection<@Nullable Object>> collections(Class<?> raw, Class<?> element, String path) {
        if (raw.isAssignableFrom(ArrayList.class)) {
            return ArrayList::new;
        } else if (raw.isAssignableFrom(LinkedHashSet.class)) {
            return LinkedHashSet::new;
        } else if (raw.isAssignableFrom(LinkedList.class)) {
            return LinkedList::new;
        } else if (raw.isAssignableFrom(TreeSet.class) && isOrdered(element)) {
            return TreeSet::new;
        } else if (raw == EnumSet.class) {
            return () -> EnumSet.noneOf((Class) element);
        }
        throw unsupported(raw, path);
    }

    @SuppressWarnings({"unchecked", "rawtypes"}) // The key of an EnumMap is an enum.
    private static Supplier<Map<Object, @Nullable Object>> maps(Class<?> raw, Class<?> key, String path) {
        if (raw.isAssignableFrom(LinkedHashMap.class)) {
            return LinkedHashMap::new;
        } else if (raw.isAssignableFrom(TreeMap.class) && isOrdered(key)) {
            return TreeMap::new;
        } else if (raw == EnumMap.class) {
            return () -> new EnumMap(key);
        }
        throw unsupported(raw, path);
    }

    private static boolean isOrdered(Class<?> type) {
        return Comparable.class.isAssignableFrom(type);
    }

    private StructMapping struct(Resolved type, String path) {
        if (enclosing.contains(type) || enclosing.size() > MAX_DEPTH) {
            throw new IllegalArgumentException(
                    "%s is a %s, which holds itself, and columns cannot nest without end. Hold its id instead."
                            .formatted(path, type.raw().getName()));
        }
        enclosing.push(type);
        Map<Type, Resolved> variables = new HashMap<>();
        bindVariables(type, variables);
        ClassLayout layout = new ClassLayout(type.raw(), path, forFrames);
        List<Property> properties = layout.members().stream()
                .map(member -> new Property(
                        member,
                        mapping(resolve(member.type(), variables), path + "." + member.javaName(), member.decimal())))
                .toList();
        enclosing.pop();
        return new StructMapping(type.raw(), path, properties, layout);
    }

    private static void bindVariables(Resolved type, Map<Type, Resolved> variables) {
        for (int i = 0; i < type.arguments().size(); i++) {
            variables.put(type.raw().getTypeParameters()[i], type.arguments().get(i));
        }
        Stream.concat(
                        Stream.ofNullable(type.raw().getGenericSuperclass()),
                        Stream.of(type.raw().getGenericInterfaces()))
                .forEach(parent -> bindVariables(resolve(parent, variables), variables));
    }

    /** A variable that nothing binds is {@code Object}, which has no mapping. */
    private static Resolved resolve(Type type, Map<Type, Resolved> variables) {
        if (type instanceof Class<?> plain) {
            return new Resolved(
                    plain, plain.isArray() ? List.of(resolve(plain.getComponentType(), variables)) : List.of());
        } else if (type instanceof ParameterizedType generic) {
            return new Resolved(
                    (Class<?>) generic.getRawType(),
                    Arrays.stream(generic.getActualTypeArguments())
                            .map(argument -> resolve(argument, variables))
                            .toList());
        } else if (type instanceof GenericArrayType array) {
            Resolved element = resolve(array.getGenericComponentType(), variables);
            return new Resolved(element.raw().arrayType(), List.of(element));
        } else if (type instanceof WildcardType wildcard) {
            return resolve(wildcard.getUpperBounds()[0], variables);
        }
        return variables.getOrDefault(type, new Resolved(Object.class, List.of()));
    }

    private static IllegalArgumentException unsupported(Class<?> type, String path) {
        return new IllegalArgumentException(
                ("%s is a %s, for which there is no column type. Use a number, boolean, string, enum, UUID, byte[], date"
                                + " or time, record, bean, or a List, Set, Map or Optional with its type arguments.")
                        .formatted(path, type.getTypeName()));
    }
}
