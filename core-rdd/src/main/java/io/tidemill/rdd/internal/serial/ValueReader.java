package io.tidemill.rdd.internal.serial;

import com.esotericsoftware.kryo.kryo5.KryoException;
import com.esotericsoftware.kryo.kryo5.io.Input;
import io.tidemill.rdd.internal.reflect.StaticConstants;
import io.tidemill.rdd.internal.reflect.TypeInfo;
import io.tidemill.rdd.internal.reflect.UnfitValueException;
import java.io.IOException;
import java.lang.reflect.Constructor;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Reads what a {@link ValueWriter} wrote. Confined to one thread. */
public final class ValueReader {
    private static final List<Decomposers.Way> WAYS = List.of(Decomposers.Way.values());
    private static final ClassValue<Constructor<?>> FROM_ARRAY = new ClassValue<>() {
        @Override
        protected Constructor<?> computeValue(Class<?> type) {
            try {
                return type.getConstructor(Object[].class);
            } catch (NoSuchMethodException e) {
                throw new UnfitValueException(type.getName() + " has no public constructor that takes its values");
            }
        }
    };

    private final ValueEncoding encoding;
    private final Input in;
    private final List<Class<?>> classes = new ArrayList<>();
    private final DeepRecursion recursion = new DeepRecursion();
    private final List<@Nullable Object> schemas = new ArrayList<>();

    /** The objects of the graph that is being read. */
    private final List<Object> numbered = new ArrayList<>();

    ValueReader(ValueEncoding encoding, Input in) {
        this.encoding = encoding;
        this.in = in;
    }

    /** Whether the stream holds another value. */
    public boolean hasMore() throws IOException {
        try {
            return in.position() < in.limit() || !in.end();
        } catch (KryoException e) {
            throw unwrapped(e);
        }
    }

    /** The next value. */
    public @Nullable Object read() throws IOException {
        try {
            return readValue();
        } catch (KryoException e) {
            throw unwrapped(e);
        } catch (UnfitValueException e) {
            throw new IOException("Cannot decode a value: " + e.getMessage() + ".", e);
        }
    }

    private static IOException unwrapped(KryoException e) {
        return e.getCause() instanceof IOException io
                ? io
                : new IOException("Cannot decode a value: " + e.getMessage(), e);
    }

    private @Nullable Object readValue() {
        byte tag = in.readByte();
        return switch (tag) {
            case WireTag.PAIR -> Erased.pair(readValue(), readValue());
            case WireTag.PRIMITIVES -> readPrimitives();
            case WireTag.LIST -> readList();
            case WireTag.FROZEN_LIST -> readList().stream().toList();
            case WireTag.OPTIONAL -> Optional.ofNullable(readValue());
            case WireTag.RECORD -> readRecord();
            case WireTag.VALUE_ARRAY -> readValueArray();
            case WireTag.GRAPH -> readGraph();
            default -> readScalar(tag);
        };
    }

    private @Nullable Object readScalar(byte tag) {
        return switch (tag) {
            case WireTag.NULL -> null;
            case WireTag.STRING -> in.readString();
            case WireTag.LONG -> Long.valueOf(in.readVarLong(false));
            case WireTag.INTEGER -> Integer.valueOf(in.readVarInt(false));
            case WireTag.DOUBLE -> Double.valueOf(Double.longBitsToDouble(in.readLong()));
            case WireTag.BOOLEAN -> Boolean.valueOf(in.readBoolean());
            case WireTag.FLOAT -> Float.valueOf(Float.intBitsToFloat(in.readInt()));
            case WireTag.SHORT -> Short.valueOf(in.readShort());
            case WireTag.BYTE -> Byte.valueOf(in.readByte());
            case WireTag.CHAR -> Character.valueOf(in.readChar());
            case WireTag.DECIMAL -> BigDecimal.valueOf(in.readVarLong(false), in.readVarInt(false));
            case WireTag.DATE -> LocalDate.ofEpochDay(in.readVarLong(false));
            case WireTag.INSTANT -> Instant.ofEpochSecond(in.readVarLong(false), in.readVarInt(true));
            case WireTag.ENUM -> readEnum();
            case WireTag.CLASS -> readClass();
            default -> throw new UnfitValueException("it starts with the byte " + tag);
        };
    }

    private @Nullable Object readGraph() {
        Object value = readNode();
        numbered.clear();
        return value;
    }

    private @Nullable Object readNode() {
        byte tag = in.readByte();
        return switch (tag) {
            case WireTag.REPEATED -> numbered.get(in.readVarInt(true));
            case WireTag.PRIMITIVES -> numbered(readPrimitives());
            case WireTag.HELD -> encoding.held(in.readVarInt(true));
            case WireTag.CONSTANT -> readConstant();
            case WireTag.SCHEMA -> readSchema();
            case WireTag.PARTS -> {
                Object value = recursion.enter() ? DeepRecursion.onNewStack(this::readParts) : readParts();
                recursion.leave();
                yield value;
            }
            default -> readScalar(tag);
        };
    }

    private Object numbered(Object value) {
        numbered.add(value);
        return value;
    }

    private Object readConstant() {
        Class<?> type = readClass();
        String name = in.readString();
        Object constant = StaticConstants.named(type, name);
        if (constant == null) {
            throw new UnfitValueException(type.getName() + " has no constant " + name + " here");
        }
        return constant;
    }

    private @Nullable Object readSchema() {
        int number = in.readVarInt(true);
        if (number == schemas.size()) {
            schemas.add(null);
            schemas.set(number, readNode());
        }
        return schemas.get(number);
    }

    private Object readParts() {
        Decomposers.Way way = WAYS.get(in.readByte());
        Decomposer decomposer =
                way == Decomposers.Way.JAVA_SERIALIZATION ? JavaSerialization.INSTANCE : decomposerOf(readClass(), way);
        @Nullable Object[] parts = new Object[in.readVarInt(true)];
        int head = decomposer.head(parts.length);
        for (int i = 0; i < head; i++) {
            parts[i] = readNode();
        }
        Object value = numbered(decomposer.create(parts));
        for (int i = head; i < parts.length; i++) {
            parts[i] = readNode();
            decomposer.add(value, parts, i);
        }
        return value;
    }

    private static Decomposer decomposerOf(Class<?> type, Decomposers.Way way) {
        Decomposer decomposer = Decomposers.of(type, way);
        if (decomposer instanceof JavaSerialization || decomposer == Decomposer.NONE) {
            throw new UnfitValueException(
                    type.getName() + " was written by its fields, but its module does not open them here");
        }
        return decomposer;
    }

    private Object readPrimitives() {
        byte element = in.readByte();
        int length = in.readVarInt(true);
        return switch (element) {
            case 'B' -> in.readBytes(length);
            case 'Z' -> in.readBooleans(length);
            case 'C' -> in.readChars(length);
            case 'S' -> in.readShorts(length);
            case 'I' -> in.readInts(length, false);
            case 'J' -> in.readLongs(length, false);
            case 'F' -> in.readFloats(length);
            default -> in.readDoubles(length);
        };
    }

    private List<@Nullable Object> readList() {
        int size = in.readVarInt(true);
        List<@Nullable Object> list = new ArrayList<>(size);
        for (int i = 0; i < size; i++) {
            list.add(readValue());
        }
        return list;
    }

    private Object readValueArray() {
        Class<?> type = readClass();
        @Nullable Object[] values = new Object[in.readVarInt(true)];
        for (int i = 0; i < values.length; i++) {
            values[i] = readValue();
        }
        try {
            return FROM_ARRAY.get(type).newInstance((Object) values);
        } catch (ReflectiveOperationException e) {
            throw new UnfitValueException(type.getName() + " cannot be built from its values: " + e);
        }
    }

    private Object readRecord() {
        TypeInfo info = TypeInfo.of(readClass());
        @Nullable Object[] components = new Object[info.fieldCount()];
        for (int i = 0; i < components.length; i++) {
            components[i] = readValue();
        }
        return info.rebuild(components);
    }

    @SuppressWarnings("unchecked") // The writer gave this tag only to enums.
    private <E extends Enum<E>> Object readEnum() {
        return Enum.valueOf((Class<E>) readClass(), in.readString());
    }

    private Class<?> readClass() {
        int number = in.readVarInt(true);
        if (number == classes.size()) {
            String name = in.readString();
            try {
                classes.add(encoding.resolve(name));
            } catch (ClassNotFoundException e) {
                throw new UnfitValueException("the class " + name + " is not on the class path");
            }
            if (in.readInt() != Decomposers.layoutOf(classes.get(number))) {
                throw new UnfitValueException(
                        name + " had other fields where it was written, or its module opens them only on one side");
            }
        }
        return classes.get(number);
    }
}
