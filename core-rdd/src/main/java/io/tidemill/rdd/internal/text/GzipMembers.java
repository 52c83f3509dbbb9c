package io.tidemill.rdd.internal.text;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.zip.CRC32;
import java.util.zip.DataFormatException;
import java.util.zip.Inflater;
import java.util.zip.ZipException;

/**
 * Inflates every member of a gzip file (RFC 1952). The JDK's stream will not do: it takes a short read between two
 * members, or a damaged later header, for the end of the file.
 */
final class GzipMembers extends InputStream {
    private static final int MAGIC_AND_DEFLATE = 0x088b1f;
    private static final int HAS_HEADER_CRC = 2;
    private static final int HAS_EXTRA = 4;
    private static final int HAS_NAME = 8;
    private static final int HAS_COMMENT = 16;
    private static final int TIME_AND_SYSTEM_BYTES = 6;

    private final InputStream in;
    private final Inflater inflater = new Inflater(/* nowrap= */ true);
    private final CRC32 checksum = new CRC32();
    private final byte[] input = new byte[1 << 16];
    private int position;
    private int limit;
    private boolean inMember;

    GzipMembers(InputStream in) {
        this.in = in;
    }

    @Override
    public int read() throws IOException {
        byte[] one = new byte[1];
        return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] target, int offset, int length) throws IOException {
        int count = 0;
        while (count == 0 && length > 0) {
            if (!inMember && !startMember()) {
                return -1;
            }
            count = inflate(target, offset, length);
            checksum.update(target, offset, count);
            if (inflater.finished()) {
                finishMember();
            }
        }
        return count;
    }

    private int inflate(byte[] target, int offset, int length) throws IOException {
        if (inflater.needsInput()) {
            requireInput();
            inflater.setInput(input, position, limit - position);
            position = limit;
        }
        try {
            return inflater.inflate(target, offset, length);
        } catch (DataFormatException damage) {
            throw new IOException(damage.getMessage(), damage);
        }
    }

    private boolean startMember() throws IOException {
        // Tape and block devices pad the last member with zeros.
        while (hasInput() && input[position] == 0) {
            position++;
        }
        if (!hasInput()) {
            return false;
        }
        if (littleEndian(3) != MAGIC_AND_DEFLATE) {
            throw new ZipException("no gzip header where one should be");
        }
        int flags = littleEndian(1);
        discard(TIME_AND_SYSTEM_BYTES);
        if ((flags & HAS_EXTRA) != 0) {
            discard(littleEndian(2));
        }
        int strings = Integer.bitCount(flags & (HAS_NAME | HAS_COMMENT));
        while (strings > 0) {
            strings -= littleEndian(1) == 0 ? 1 : 0;
        }
        if ((flags & HAS_HEADER_CRC) != 0) {
            discard(2);
        }
        inflater.reset();
        checksum.reset();
        inMember = true;
        return true;
    }

    private void finishMember() throws IOException {
        position -= inflater.getRemaining();
        inMember = false;
        if (littleEndian(4) != (int) checksum.getValue() || littleEndian(4) != (int) inflater.getBytesWritten()) {
            throw new ZipException("the checksum does not match");
        }
    }

    private void discard(int bytes) throws IOException {
        for (int i = 0; i < bytes; i++) {
            requireInput();
            position++;
        }
    }

    private int littleEndian(int bytes) throws IOException {
        int value = 0;
        for (int i = 0; i < bytes; i++) {
            requireInput();
            value |= (input[position++] & 0xff) << (8 * i);
        }
        return value;
    }

    private void requireInput() throws IOException {
        if (!hasInput()) {
            throw new EOFException("it ends in mid-stream");
        }
    }

    private boolean hasInput() throws IOException {
        if (position == limit) {
            position = 0;
            limit = Math.max(0, in.read(input));
        }
        return position < limit;
    }

    @Override
    public void close() throws IOException {
        inflater.end();
        in.close();
    }
}
