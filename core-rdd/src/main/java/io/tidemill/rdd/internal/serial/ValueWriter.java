package io.tidemill.rdd.internal.serial;

import com.esotericsoftware.kryo.kryo5.KryoException;
import com.esotericsoftware.kryo.kryo5.io.Output;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.reflect.KnownLibraries;
import io.tidemill.rdd.internal.reflect.TypeInfo;
import io.tidemill.rdd.internal.reflect.UnfitValueException;
import java.io.IOException;
import java.lang.reflect.Array;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Writes values one after another. Pairs, records, rows, lists and optionals are written as trees, which is fast; anything else
 * as a graph of its parts. Confined to one thread.
 */
public final class ValueWriter {
    /** Past this nesting a value may be cyclic, which only a graph can follow. */
    private static final int MAX_DEPTH = 16;

    private static final int MAX_SCHEMAS = 256;
    private static final int LONG_DIGITS = 18;

    /** A larger table is dropped rather than cleared, which would cost each later value its size. */
    private static final int MAX_REUSED = 16;

    private final ValueEncoding encoding;
    private final Output out;
    private final Map<Class<?>, Integer> classNumbers = new HashMap<>();
    private final DeepRecursion recursion = new DeepRecursion();
    private final IdentityHashMap<Object, Integer> schemas = new IdentityHashMap<>(2);

    /** The objects of the graph that is being written. */
    private IdentityHashMap<Object, Integer> numbers = new IdentityHashMap<>(4);

    private int count;

    ValueWriter(ValueEncoding encoding, Output out) {
        this.encoding = encoding;
        this.out = out;
    }

    /**
     * Writes one value. After a failure the stream is of no use.
     *
     * @throws UnencodableException if the value is at fault
     */
    public void write(@Nullable Object value) throws IOException {
        try {
            write(value, 0);
        } catch (RuntimeException | StackOverflowError e) {
            if (e instanceof KryoException && e.getCause() instanceof IOException fromStream) {
                throw fromStream;
            }
            throw UnencodableException.inData(Objects.requireNonNull(value), e);
        }
    }

    /** Passes what is buffered on to the stream, and flushes that. */
    public void flush() throws IOException {
        try {
            out.flush();
        } catch (KryoException e) {
            throw e.getCause() instanceof IOException io ? io : new IOException(e);
        }
    }

    private void write(@Nullable Object value, int depth) {
        if (writeBasic(value) || value == null) {
            return;
        }
        if ((depth > MAX_DEPTH || !writeTree(value, depth + 1)) && !writeScalar(value)) {
            writeGraph(value);
        }
    }

    private boolean writeBasic(@Nullable Object value) {
        if (value instanceof String text) {
            out.writeByte(WireTag.STRING);
            out.writeString(text);
        } else if (value instanceof Long number) {
            out.writeByte(WireTag.LONG);
            out.writeVarLong(number, false);
        } else if (value instanceof Integer number) {
            out.writeByte(WireTag.INTEGER);
            out.writeVarInt(number, false);
        } else if (value instanceof Double number) {
            out.writeByte(WireTag.DOUBLE);
            out.writeLong(Double.doubleToRawLongBits(number));
        } else if (value instanceof Boolean truth) {
            out.writeByte(WireTag.BOOLEAN);
            out.writeBoolean(truth);
        } else if (value == null) {
            out.writeByte(WireTag.NULL);
        } else {
            return false;
        }
        return true;
    }

    /** Writes a value if it has no parts and no identity. */
    private boolean writeScalar(@Nullable Object value) {
        if (writeBasic(value)) {
            return true;
        } else if (value instanceof Enum<?> constant) {
            out.writeByte(WireTag.ENUM);
            writeClass(constant.getDeclaringClass());
            out.writeString(constant.name());
        } else if (value instanceof Float number) {
            out.writeByte(WireTag.FLOAT);
            out.writeInt(Float.floatToRawIntBits(number));
        } else if (value instanceof Short number) {
            out.writeByte(WireTag.SHORT);
            out.writeShort(number);
        } else if (value instanceof Byte number) {
            out.writeByte(WireTag.BYTE);
            out.writeByte(number);
        } else if (value instanceof Character unit) {
            out.writeByte(WireTag.CHAR);
            out.writeChar(unit);
        } else if (value instanceof Class<?> type) {
            out.writeByte(WireTag.CLASS);
            writeClass(type);
        } else if (value instanceof BigDecimal number
                && number.getClass() == BigDecimal.class
                && number.precision() <= LONG_DIGITS) {
            out.writeByte(WireTag.DECIMAL);
            out.writeVarLong(number.scaleByPowerOfTen(number.scale()).longValue(), false);
            out.writeVarInt(number.scale(), false);
        } else if (value instanceof LocalDate date) {
            out.writeByte(WireTag.DATE);
            out.writeVarLong(date.toEpochDay(), false);
        } else if (value instanceof Instant time) {
            out.writeByte(WireTag.INSTANT);
            out.writeVarLong(time.getEpochSecond(), false);
            out.writeVarInt(time.getNano(), true);
        } else {
            return false;
        }
        return true;
    }

    private boolean writeTree(Object value, int depth) {
        if (value instanceof Pair<?, ?> pair) {
            out.writeByte(WireTag.PAIR);
            write(pair.first(), depth);
            write(pair.second(), depth);
        } else if (value instanceof ValueArray array) {
            out.writeByte(WireTag.VALUE_ARRAY);
            writeClass(array.getClass());
            out.writeVarInt(array.values().length, true);
            for (Object element : array.values()) {
                write(element, depth);
            }
        } else if (ValueCopier.isPrimitiveArray(value)) {
            writePrimitives(value);
        } else if (value instanceof Optional<?> optional) {
            out.writeByte(WireTag.OPTIONAL);
            write(optional.orElse(null), depth);
        } else if (value instanceof List<?> list && ValueCopier.isTree(list)) {
            out.writeByte(list.getClass() == ArrayList.class ? WireTag.LIST : WireTag.FROZEN_LIST);
            out.writeVarInt(list.size(), true);
            for (Object element : list) {
                write(element, depth);
            }
        } else {
            return value instanceof Record && writeRecord(value, depth);
        }
        return true;
    }

    private boolean writeRecord(Object record, int depth) {
        TypeInfo info = TypeInfo.of(record.getClass());
        if (info.isBuildable()) {
            info.requireRebuildable(record);
            out.writeByte(WireTag.RECORD);
            writeClass(record.getClass());
            for (int i = 0; i < info.fieldCount(); i++) {
                write(info.value(record, i), depth);
            }
        }
        return info.isBuildable();
    }

    /** The JVM's letter for the element type, the length and the elements. */
    private void writePrimitives(Object array) {
        char element = array.getClass().getName().charAt(1);
        int length = Array.getLength(array);
        out.writeByte(WireTag.PRIMITIVES);
        out.writeByte(element);
        out.writeVarInt(length, true);
        switch (element) {
            case 'B' -> out.writeBytes((byte[]) array);
            case 'Z' -> out.writeBooleans((boolean[]) array, 0, length);
            case 'C' -> out.writeChars((char[]) array, 0, length);
            case 'S' -> out.writeShorts((short[]) array, 0, length);
            case 'I' -> out.writeInts((int[]) array, 0, length, false);
            case 'J' -> out.writeLongs((long[]) array, 0, length, false);
            case 'F' -> out.writeFloats((float[]) array, 0, length);
            default -> out.writeDoubles((double[]) array, 0, length);
        }
    }

    /** Writes a value part by part. An object that it refers to twice is written once. */
    private void writeGraph(Object value) {
        out.writeByte(WireTag.GRAPH);
        writeNode(value);
        if (count > MAX_REUSED) {
            numbers = new IdentityHashMap<>(4);
        } else {
            numbers.clear();
        }
        count = 0;
    }

    private void writeNode(@Nullable Object value) {
        if (writeScalar(value) || value == null) {
            return;
        }
        Integer number = numbers.get(value);
        if (number != null) {
            out.writeByte(WireTag.REPEATED);
            out.writeVarInt(number, true);
        } else if (ValueCopier.isPrimitiveArray(value)) {
            writePrimitives(value);
            numbers.put(value, count++);
        } else if (!writeReference(value)) {
            if (recursion.enter()) {
                DeepRecursion.onNewStack(() -> writeParts(value));
            } else {
                writeParts(value);
            }
            recursion.leave();
        }
    }

    /** Writes where the reader finds the value, if it has it already. */
    private boolean writeReference(Object value) {
        int held = encoding.hold(value);
        if (held >= 0) {
            out.writeByte(WireTag.HELD);
            out.writeVarInt(held, true);
            return true;
        }
        String constant = ValueCopier.constantName(value);
        if (constant != null) {
            out.writeByte(WireTag.CONSTANT);
            writeClass(value.getClass());
            out.writeString(constant);
            return true;
        }
        if (!KnownLibraries.isSchema(value.getClass()) || schemas.size() == MAX_SCHEMAS) {
            return false;
        }
        Integer known = schemas.putIfAbsent(value, schemas.size());
        out.writeByte(WireTag.SCHEMA);
        out.writeVarInt(known != null ? known : schemas.size() - 1, true);
        return known != null;
    }

    @SuppressWarnings("EnumOrdinal")
    private Object writeParts(Object value) {
        Decomposers.Decomposed apart = Decomposers.takeApart(value);
        if (value.getClass().isHidden() && apart.way() != Decomposers.Way.JAVA_SERIALIZATION && !encoding.isLocal()) {
            throw new UnfitValueException(value.getClass().getName() + " is not Serializable");
        }
        @Nullable Object[] parts = apart.parts();
        out.writeByte(WireTag.PARTS);
        out.writeByte(apart.way().ordinal());
        if (apart.way() != Decomposers.Way.JAVA_SERIALIZATION) {
            writeClass(value.getClass());
        }
        out.writeVarInt(parts.length, true);
        int head = apart.decomposer().head(parts.length);
        for (int i = 0; i < head; i++) {
            writeNode(parts[i]);
        }
        numbers.put(value, count++);
        for (int i = head; i < parts.length; i++) {
            writeNode(parts[i]);
        }
        return value;
    }

    /** A class is named the first time, and numbered after that. */
    private void writeClass(Class<?> type) {
        Integer number = classNumbers.get(type);
        out.writeVarInt(number != null ? number : classNumbers.size(), true);
        if (number == null) {
            classNumbers.put(type, classNumbers.size());
            encoding.remember(type);
            out.writeString(type.getName());
            out.writeInt(Decomposers.layoutOf(type));
        }
    }
}
