package io.tidemill.rdd.internal.serial;

import io.tidemill.rdd.internal.reflect.OptionalLibrary;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A JSON library's tree as maps, lists and plain values. What JSON has no word for is a pair of a label and a value. */
abstract class JsonTrees implements StandIn {
    private static final ClassValue<Optional<StandIn>> STAND_INS = new ClassValue<>() {
        @Override
        protected Optional<StandIn> computeValue(Class<?> type) {
            String name = type.getName();
            return Optional.ofNullable(
                    name.startsWith(JacksonTrees.PACKAGE)
                            ? JacksonTrees.of(type)
                            : name.startsWith(GsonTrees.PACKAGE) ? GsonTrees.of(type) : null);
        }
    };

    final Class<?> base;
    final OptionalLibrary library;

    JsonTrees(Class<?> base, String packageName) {
        this.base = base;
        this.library = new OptionalLibrary(base, packageName);
    }

    static @Nullable StandIn find(Class<?> type) {
        return STAND_INS.get(type).orElse(null);
    }

    /** What one node holds: a map or an iterable of nodes, or a plain value. */
    abstract @Nullable Object open(Object node, boolean asKey);

    /** The node that holds what {@link #open} gave. */
    abstract Object close(@Nullable Object held);

    @Override
    public final Class<?> type() {
        return base;
    }

    @Override
    public final @Nullable Object toPlain(Object node) {
        return withChildren(open(node, false), this::toPlain);
    }

    @Override
    public final @Nullable Object toKey(Object node) {
        return withChildren(open(node, true), this::toKey);
    }

    @Override
    public final Object fromPlain(@Nullable Object plain) {
        return close(withChildren(plain, this::fromPlain));
    }

    private static @Nullable Object withChildren(@Nullable Object held, Function<Object, @Nullable Object> convert) {
        if (held instanceof Map<?, ?> members) {
            Map<Object, @Nullable Object> converted = new LinkedHashMap<>();
            members.forEach((name, member) -> converted.put(name, convert.apply(member)));
            return converted;
        } else if (held instanceof Iterable<?> elements) {
            List<@Nullable Object> converted = new ArrayList<>();
            elements.forEach(element -> converted.add(convert.apply(element)));
            return converted;
        }
        return held;
    }
}
