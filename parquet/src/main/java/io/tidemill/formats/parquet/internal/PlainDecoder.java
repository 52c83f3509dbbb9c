package io.tidemill.formats.parquet.internal;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Objects;
import org.apache.parquet.column.values.ValuesReader;
import org.apache.parquet.io.api.Binary;
import org.apache.parquet.schema.PrimitiveType;

/** Values in the plain encoding, but for booleans. It reads them in place, where the library's readers copy from a stream. */
final class PlainDecoder extends ValuesReader {
    private static final int COUNTED = -1;

    private final ByteBuffer bytes;
    private final int width;

    PlainDecoder(PrimitiveType type, ByteBuffer page) {
        bytes = page.slice().order(ByteOrder.LITTLE_ENDIAN);
        width = switch (type.getPrimitiveTypeName()) {
            case INT32, FLOAT -> Integer.BYTES;
            case INT64, DOUBLE -> Long.BYTES;
            case INT96 -> Long.BYTES + Integer.BYTES;
            case FIXED_LEN_BYTE_ARRAY -> type.getTypeLength();
            case BINARY -> COUNTED;
            case BOOLEAN -> throw new IllegalArgumentException("Booleans are packed as bits.");
        };
    }

    @Override
    public int readInteger() {
        return bytes.getInt();
    }

    @Override
    public long readLong() {
        return bytes.getLong();
    }

    @Override
    public float readFloat() {
        return bytes.getFloat();
    }

    @Override
    public double readDouble() {
        return bytes.getDouble();
    }

    @Override
    public Binary readBytes() {
        int length = width == COUNTED ? bytes.getInt() : width;
        return Binary.fromConstantByteBuffer(bytes.slice(pass(length), length));
    }

    @Override
    public void skip() {
        skip(1);
    }

    @Override
    public void skip(int count) {
        if (width != COUNTED) {
            pass(Math.multiplyExact(count, width));
            return;
        }
        for (int i = 0; i < count; i++) {
            pass(bytes.getInt());
        }
    }

    /** Moves past so many bytes, and returns where they start. */
    private int pass(int length) {
        int start = Objects.checkFromIndexSize(bytes.position(), length, bytes.limit());
        bytes.position(start + length);
        return start;
    }
}
