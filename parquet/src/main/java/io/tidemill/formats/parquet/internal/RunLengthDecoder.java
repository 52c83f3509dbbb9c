package io.tidemill.formats.parquet.internal;

import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * Decodes the hybrid of runs and packed bits in which levels and dictionary ids are stored. Unlike the library's decoder, it
 * fills an array at a time, and allocates nothing that a damaged length could make large.
 */
final class RunLengthDecoder {
    private static final VarHandle LONGS = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

    private final int width;
    private final byte[] bytes;
    private final int end;
    private int position;

    private long left;
    private boolean packed;
    /** A run's value, or the packed bits that are read and not yet used. */
    private long bits;

    private int bitCount;

    RunLengthDecoder(int width, ByteBuffer data) throws IOException {
        if (width < 0 || width > Integer.SIZE) {
            throw new IOException("A page has numbers of " + width + " bits.");
        }
        this.width = width;
        this.bytes = data.array();
        this.position = data.arrayOffset() + data.position();
        this.end = position + data.remaining();
    }

    void read(int[] into, int count) throws IOException {
        for (int filled = 0; filled < count; ) {
            if (left == 0) {
                beginRun();
            }
            int until = filled + (int) Math.min(left, count - filled);
            if (packed) {
                unpack(into, filled, until);
            } else {
                Arrays.fill(into, filled, until, (int) bits);
            }
            left -= until - filled;
            filled = until;
        }
    }

    private void beginRun() throws IOException {
        long header = 0;
        for (int shift = 0, part = 0x80; part >= 0x80; shift += 7) {
            part = nextByte();
            header |= (long) (part & 0x7f) << shift;
        }
        packed = (header & 1) == 1;
        left = ((header & 0xffff_ffffL) >>> 1) * (packed ? 8 : 1);
        bits = 0;
        bitCount = 0;
        for (int shift = 0; !packed && shift < width; shift += 8) {
            bits |= (long) nextByte() << shift;
        }
    }

    private void unpack(int[] into, int from, int until) throws IOException {
        long mask = (1L << width) - 1;
        long held = bits;
        int count = bitCount;
        for (int i = from; i < until; i++) {
            if (count < width && position + Long.BYTES <= end) {
                // Never more than the run has left, which is a whole number of bytes.
                int taken = (int) Math.min((Long.SIZE - 1 - count) >> 3, ((left - (i - from)) * width - count) >> 3);
                held |= ((long) LONGS.get(bytes, position) & ((1L << (taken << 3)) - 1)) << count;
                position += taken;
                count += taken << 3;
            }
            for (; count < width; count += 8) {
                held |= (long) nextByte() << count;
            }
            into[i] = (int) (held & mask);
            held >>>= width;
            count -= width;
        }
        bits = held;
        bitCount = count;
    }

    private int nextByte() throws IOException {
        if (position == end) {
            throw new IOException("A page ends before its values do.");
        }
        return bytes[position++] & 0xff;
    }
}
