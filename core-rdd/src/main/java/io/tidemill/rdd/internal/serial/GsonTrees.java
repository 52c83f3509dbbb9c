package io.tidemill.rdd.internal.serial;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.reflect.OptionalLibrary;
import java.math.BigDecimal;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Gson's trees. A number that Gson has not parsed yet keeps its text. */
final class GsonTrees extends JsonTrees {
    static final String PACKAGE = "com.google.gson.";

    private static final String UNPARSED = "internal.LazilyParsedNumber";

    private final Class<?> object = library.type("JsonObject");
    private final Class<?> unparsed = library.type(UNPARSED);
    private final Object nullElement = library.constant("JsonNull", "INSTANCE");
    private final OptionalLibrary.Call members = library.method("JsonObject", "entrySet");
    private final OptionalLibrary.Call isNumber = library.method("JsonPrimitive", "isNumber");
    private final OptionalLibrary.Call isBoolean = library.method("JsonPrimitive", "isBoolean");
    private final OptionalLibrary.Call asNumber = library.method("JsonPrimitive", "getAsNumber");
    private final OptionalLibrary.Call asString = library.method("JsonPrimitive", "getAsString");
    private final OptionalLibrary.Call newObject = library.constructor("JsonObject");
    private final OptionalLibrary.Call newArray = library.constructor("JsonArray");
    private final OptionalLibrary.Call addMember = library.method("JsonObject", "add", String.class, base);
    private final OptionalLibrary.Call addElement = library.method("JsonArray", "add", base);
    private final OptionalLibrary.Call ofString = library.constructor("JsonPrimitive", String.class);
    private final OptionalLibrary.Call ofNumber = library.constructor("JsonPrimitive", Number.class);
    private final OptionalLibrary.Call ofBoolean = library.constructor("JsonPrimitive", Boolean.class);
    private final OptionalLibrary.Call newUnparsed = library.constructor(UNPARSED, String.class);

    private GsonTrees(Class<?> base) {
        super(base, PACKAGE);
    }

    static @Nullable StandIn of(Class<?> type) {
        OptionalLibrary gson = new OptionalLibrary(type, PACKAGE);
        return switch (type.getName().substring(PACKAGE.length())) {
            case "JsonElement", "JsonObject", "JsonArray", "JsonPrimitive", "JsonNull" ->
                new GsonTrees(gson.type("JsonElement"));
            case "internal.LinkedTreeMap" -> new Maps(type, gson.constructor("internal.LinkedTreeMap"));
            default -> null;
        };
    }

    @Override
    @Nullable
    Object open(Object element, boolean asKey) {
        if (object.isInstance(element)) {
            Map<Object, Object> nodes = new LinkedHashMap<>();
            Erased.<Set<Map.Entry<Object, Object>>>cast(members.on(element))
                    .forEach(member -> nodes.put(member.getKey(), member.getValue()));
            return nodes;
        } else if (element instanceof Iterable<?> array) {
            return array;
        } else if (nullElement.equals(element)) {
            return null;
        }
        if ((Boolean) isNumber.on(element)) {
            Number number = (Number) asNumber.on(element);
            // Gson's numbers are equal whatever their types.
            if (asKey) {
                return Double.isFinite(number.doubleValue())
                        ? new BigDecimal(number.toString()).stripTrailingZeros()
                        : Double.valueOf(number.doubleValue());
            }
            return unparsed.isInstance(number) ? new Pair<>("number", number.toString()) : number;
        }
        String text = (String) asString.on(element);
        return (Boolean) isBoolean.on(element) ? Boolean.valueOf(text) : text;
    }

    @Override
    Object close(@Nullable Object plain) {
        if (plain instanceof Map<?, ?> map) {
            Object made = newObject.on(null);
            map.forEach((name, member) -> addMember.on(made, name, member));
            return made;
        }
        if (plain instanceof List<?> list) {
            Object made = newArray.on(null);
            list.forEach(element -> addElement.on(made, element));
            return made;
        }
        if (plain instanceof Pair<?, ?> labelled) {
            return ofNumber.on(null, newUnparsed.on(null, labelled.second()));
        }
        OptionalLibrary.Call scalar =
                plain instanceof String ? ofString : plain instanceof Boolean ? ofBoolean : ofNumber;
        return plain == null ? nullElement : scalar.on(null, plain);
    }

    /** What Gson makes of a JSON object when it is asked for a map. */
    private record Maps(Class<?> type, OptionalLibrary.Call constructor) implements StandIn {
        @Override
        public Object toPlain(Object value) {
            return new LinkedHashMap<>((Map<?, ?>) value);
        }

        @Override
        public Object fromPlain(@Nullable Object plain) {
            Map<Object, Object> map = Erased.cast(constructor.on(null));
            map.putAll(Erased.cast(plain));
            return map;
        }
    }
}
