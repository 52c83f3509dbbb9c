package io.tidemill.rdd.internal.serial;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.reflect.KnownLibraries;
import io.tidemill.rdd.internal.reflect.TypeInfo;
import java.io.Serializable;
import java.lang.invoke.MethodType;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Whether the objects of a class can change. Those that cannot are never copied. */
final class Mutability {
    /** How to learn whether an object can change. */
    enum Kind {
        /** It never can. */
        VALUE,
        /** All its fields are final, so it depends on what they hold. */
        FINAL_FIELDS,
        /** A JDK collection that cannot be modified, so it depends on the elements. */
        FROZEN_COLLECTION,
        /** The same for a map. */
        FROZEN_MAP,
        OPTIONAL,
        MUTABLE
    }

    /** Past this nesting a value may be cyclic, and counts as mutable. */
    private static final int MAX_DEPTH = 32;

    private static final ClassValue<Mutability> TYPES = new ClassValue<>() {
        @Override
        protected Mutability computeValue(Class<?> type) {
            return new Mutability(type);
        }
    };

    private final TypeInfo info;
    private final Kind kind;
    private final Field[] mayHoldMutables;

    private Mutability(Class<?> type) {
        info = TypeInfo.of(type);
        List<Field> open = new ArrayList<>();
        boolean allFinal = info.isReadable();
        for (Field field : info.fields()) {
            allFinal &= Modifier.isFinal(field.getModifiers());
            if (!field.getType().isPrimitive() && !isBasicValue(field.getType())) {
                open.add(field);
            }
        }
        mayHoldMutables = open.toArray(new Field[0]);
        if (isBasicValue(type)
                || Immutable.class.isAssignableFrom(type)
                || (allFinal && open.isEmpty())
                || isOpaqueFunction(type)
                || KnownLibraries.isValue(type)) {
            kind = Kind.VALUE;
        } else {
            kind = allFinal ? Kind.FINAL_FIELDS : kindByName(type.getName());
        }
    }

    static Kind kindOf(Class<?> type) {
        return TYPES.get(type).kind;
    }

    /** The commonest values, which are worth a test of their own. */
    static boolean isBasic(@Nullable Object value) {
        return value instanceof String || value instanceof Long || value instanceof Integer || value instanceof Double;
    }

    /** @param maySpill whether to refuse, on the way, each record that could not be rebuilt */
    static boolean isImmutable(@Nullable Object value, int depth, boolean maySpill) {
        if (value == null || isBasic(value)) {
            return true;
        }
        if (depth > MAX_DEPTH) {
            return false;
        }
        if (value instanceof Pair<?, ?> pair) {
            return isImmutable(pair.first(), depth + 1, maySpill) && isImmutable(pair.second(), depth + 1, maySpill);
        }
        Mutability type = TYPES.get(value.getClass());
        boolean immutable = switch (type.kind) {
            case VALUE -> true;
            case MUTABLE -> false;
            case FINAL_FIELDS -> type.holdsOnlyImmutables(value, depth + 1, maySpill);
            case OPTIONAL -> isImmutable(((Optional<?>) value).orElse(null), depth + 1, maySpill);
            case FROZEN_COLLECTION -> allImmutable((Collection<?>) value, depth + 1, maySpill);
            case FROZEN_MAP ->
                allImmutable(((Map<?, ?>) value).keySet(), depth + 1, maySpill)
                        && allImmutable(((Map<?, ?>) value).values(), depth + 1, maySpill);
        };
        // Any other is checked as it is copied, where its constructor cannot disturb the original's parts.
        if (immutable && maySpill) {
            type.info.requireRebuildable(value);
        }
        return immutable;
    }

    private boolean holdsOnlyImmutables(Object value, int depth, boolean maySpill) {
        for (Field field : mayHoldMutables) {
            if (!isImmutable(TypeInfo.read(field, value), depth, maySpill)) {
                return false;
            }
        }
        return true;
    }

    static boolean allImmutable(Collection<?> values, int depth, boolean maySpill) {
        for (Object value : values) {
            if (!isImmutable(value, depth, maySpill)) {
                return false;
            }
        }
        return true;
    }

    /** Such as {@code Function.identity()}, which nothing can look into. */
    private static boolean isOpaqueFunction(Class<?> type) {
        return TypeInfo.isLambda(type) && TypeInfo.isJdk(type) && !Serializable.class.isAssignableFrom(type);
    }

    private static boolean isBasicValue(Class<?> type) {
        return type == String.class
                || MethodType.methodType(type).hasWrappers() // A primitive's box.
                || type == Class.class
                || Enum.class.isAssignableFrom(type);
    }

    // By name, so that none of these classes is loaded for the sake of the question.
    private static Kind kindByName(String name) {
        return switch (name) {
            case "java.math.BigDecimal",
                    "java.math.BigInteger",
                    "java.math.MathContext",
                    "java.net.URI",
                    "java.net.Inet4Address",
                    "java.net.Inet6Address",
                    "java.net.URL",
                    "java.net.InetSocketAddress",
                    "java.io.File",
                    "java.nio.ByteOrder",
                    "java.nio.file.attribute.FileTime",
                    "sun.nio.fs.UnixPath",
                    "sun.nio.fs.WindowsPath",
                    "java.time.format.DateTimeFormatter",
                    "java.util.UUID",
                    "java.util.Locale",
                    "java.util.Currency",
                    "java.util.OptionalInt",
                    "java.util.OptionalLong",
                    "java.util.OptionalDouble",
                    "java.util.regex.Pattern",
                    "java.util.Collections$ReverseComparator",
                    "java.lang.String$CaseInsensitiveComparator" -> Kind.VALUE;
            case "java.util.ImmutableCollections$List12",
                    "java.util.ImmutableCollections$ListN",
                    "java.util.ImmutableCollections$SubList",
                    "java.util.ImmutableCollections$Set12",
                    "java.util.ImmutableCollections$SetN",
                    "java.util.Collections$EmptyList",
                    "java.util.Collections$EmptySet",
                    "java.util.Collections$SingletonList",
                    "java.util.Collections$SingletonSet" -> Kind.FROZEN_COLLECTION;
            case "java.util.ImmutableCollections$Map1",
                    "java.util.ImmutableCollections$MapN",
                    "java.util.Collections$EmptyMap",
                    "java.util.Collections$SingletonMap" -> Kind.FROZEN_MAP;
            case "java.util.Optional" -> Kind.OPTIONAL;
            default -> isTimeOrCharset(name) ? Kind.VALUE : Kind.MUTABLE;
        };
    }

    private static boolean isTimeOrCharset(String name) {
        String parent = name.substring(0, name.lastIndexOf('.') + 1);
        return (parent.equals("java.time.") && !name.endsWith("Exception")) || parent.equals("sun.nio.cs.");
    }
}
