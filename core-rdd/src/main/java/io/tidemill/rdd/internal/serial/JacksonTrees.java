package io.tidemill.rdd.internal.serial;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.reflect.KnownLibraries;
import io.tidemill.rdd.internal.reflect.OptionalLibrary;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Jackson's trees, with values of the very types that their nodes hold. */
final class JacksonTrees extends JsonTrees {
    static final String PACKAGE = "com.fasterxml.jackson.databind.node.";

    private static final Pattern NODES = Pattern.compile(
            "(BaseJson|Object|Array|Text|Boolean|Binary|Null|Missing|POJO|Short|Int|Long|Float|Double|BigInteger|Decimal)Node");

    private final Map<Class<?>, String> kinds = new HashMap<>();
    private final Map<Class<?>, OptionalLibrary.Call> readers = new HashMap<>();
    private final Map<Class<?>, OptionalLibrary.Call> makers = new HashMap<>();
    private final OptionalLibrary.Call fieldNames = library.method("ObjectNode", "fieldNames");
    private final OptionalLibrary.Call newObject =
            library.constructor("ObjectNode", library.type("JsonNodeFactory"), Map.class);
    private final OptionalLibrary.Call newArray =
            library.constructor("ArrayNode", library.type("JsonNodeFactory"), List.class);
    private final Object factory = library.constant("JsonNodeFactory", "instance");
    private final Object nullNode = library.method("NullNode", "getInstance").on(null);

    private JacksonTrees(Class<?> base) {
        super(base, PACKAGE);
        for (String name : List.of("ObjectNode", "ArrayNode", "NullNode", "MissingNode", "POJONode")) {
            kinds.put(library.type(name), name);
        }
        scalar("TextNode", "textValue", String.class, String.class);
        scalar("BooleanNode", "booleanValue", Boolean.class, boolean.class);
        scalar("BinaryNode", "binaryValue", byte[].class, byte[].class);
        scalar("ShortNode", "shortValue", Short.class, short.class);
        scalar("IntNode", "intValue", Integer.class, int.class);
        scalar("LongNode", "longValue", Long.class, long.class);
        scalar("FloatNode", "floatValue", Float.class, float.class);
        scalar("DoubleNode", "doubleValue", Double.class, double.class);
        scalar("BigIntegerNode", "bigIntegerValue", BigInteger.class, BigInteger.class);
        scalar("DecimalNode", "decimalValue", BigDecimal.class, BigDecimal.class);
    }

    private void scalar(String node, String getter, Class<?> plain, Class<?> parameter) {
        readers.put(library.type(node), library.method(node, getter));
        makers.put(plain, library.method(node, "valueOf", parameter));
    }

    static boolean isNode(Class<?> type) {
        return KnownLibraries.isA(type, Set.of(PACKAGE + "BaseJsonNode"));
    }

    static @Nullable StandIn of(Class<?> type) {
        boolean known =
                NODES.matcher(type.getName().substring(PACKAGE.length())).matches();
        return known ? new JacksonTrees(new OptionalLibrary(type, PACKAGE).type("BaseJsonNode")) : null;
    }

    /** Whether a tree is equal once it has been printed and parsed, which is how it serializes. */
    static boolean survivesAsText(@Nullable Object plain) {
        if (plain instanceof Map<?, ?> members) {
            return members.values().stream().allMatch(JacksonTrees::survivesAsText);
        } else if (plain instanceof List<?> elements) {
            return elements.stream().allMatch(JacksonTrees::survivesAsText);
        } else if (plain instanceof Long number) {
            return number != number.intValue();
        } else if (plain instanceof Double number) {
            return Double.isFinite(number);
        } else if (plain instanceof BigInteger number) {
            return number.bitLength() >= Long.SIZE;
        }
        return plain == null || plain instanceof String || plain instanceof Boolean || plain instanceof Integer;
    }

    @Override
    @Nullable
    Object open(Object node, boolean asKey) {
        OptionalLibrary.Call reader = readers.get(node.getClass());
        if (reader != null) {
            Object scalar = reader.on(node);
            // Decimal nodes are equal whatever their scales.
            return asKey && scalar instanceof BigDecimal decimal ? decimal.stripTrailingZeros() : scalar;
        }
        return switch (kinds.getOrDefault(node.getClass(), "")) {
            case "ObjectNode" -> {
                Map<Object, Object> members = new LinkedHashMap<>();
                Iterator<?> names = (Iterator<?>) fieldNames.on(node);
                ((Iterable<?>) node).forEach(member -> members.put(names.next(), member));
                yield members;
            }
            case "ArrayNode" -> node;
            case "NullNode" -> null;
            case "MissingNode" -> Erased.pair("missing", null);
            case "POJONode" ->
                Erased.pair("pojo", library.method("POJONode", "getPojo").on(node));
            default -> Erased.pair("node", node);
        };
    }

    @Override
    Object close(@Nullable Object plain) {
        if (plain == null) {
            return nullNode;
        }
        if (plain instanceof Map<?, ?> || plain instanceof List<?>) {
            return (plain instanceof Map<?, ?> ? newObject : newArray).on(null, factory, plain);
        }
        if (plain instanceof Pair<?, ?> labelled) {
            return switch (String.valueOf(labelled.first())) {
                case "missing" -> library.method("MissingNode", "getInstance").on(null);
                case "pojo" -> library.constructor("POJONode", Object.class).on(null, labelled.second());
                default -> base.cast(labelled.second());
            };
        }
        // A subclass of a big number is made into a node as its parent is.
        Class<?> type = plain instanceof BigDecimal ? BigDecimal.class : plain.getClass();
        return Objects.requireNonNull(makers.get(plain instanceof BigInteger ? BigInteger.class : type))
                .on(null, plain);
    }
}
