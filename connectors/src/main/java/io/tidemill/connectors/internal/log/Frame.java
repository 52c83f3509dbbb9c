package io.tidemill.connectors.internal.log;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * The header of one burst of records, which is written and synced as a unit. On disk, big-endian: these four fields, a
 * CRC-32C of them, and then the payload, in which each record follows its length.
 */
record Frame(long firstRecord, int count, int payloadBytes, int payloadChecksum) {
    static final int HEADER_BYTES = Long.BYTES + 4 * Integer.BYTES;

    static byte[] encode(long firstRecord, List<byte[]> records) {
        int payloadBytes = 0;
        for (byte[] record : records) {
            payloadBytes += Integer.BYTES + record.length;
        }
        ByteBuffer frame = ByteBuffer.allocate(HEADER_BYTES + payloadBytes).position(HEADER_BYTES);
        for (byte[] record : records) {
            frame.putInt(record.length).put(record);
        }
        frame.rewind().putLong(firstRecord).putInt(records.size()).putInt(payloadBytes);
        frame.putInt(checksum(frame.array(), HEADER_BYTES, payloadBytes));
        return frame.putInt(checksum(frame.array(), 0, frame.position())).array();
    }

    /** Null unless a sound header starts at {@code offset}. */
    static @Nullable Frame parse(byte[] bytes, int offset) {
        if (bytes.length - offset < HEADER_BYTES) {
            return null;
        }
        ByteBuffer header = ByteBuffer.wrap(bytes, offset, HEADER_BYTES);
        Frame frame = new Frame(header.getLong(), header.getInt(), header.getInt(), header.getInt());
        boolean sound = frame.count > 0
                && frame.payloadBytes > 0
                && header.getInt() == checksum(bytes, offset, HEADER_BYTES - Integer.BYTES);
        return sound ? frame : null;
    }

    boolean describes(byte[] payload) {
        return payload.length == payloadBytes
                && checksum(payload, 0, payloadBytes) == payloadChecksum
                && isFilledByItsRecords(ByteBuffer.wrap(payload));
    }

    private boolean isFilledByItsRecords(ByteBuffer payload) {
        for (int left = count; left > 0; left--) {
            int length = payload.remaining() < Integer.BYTES ? -1 : payload.getInt();
            if (length < 0 || length > payload.remaining()) {
                return false;
            }
            payload.position(payload.position() + length);
        }
        return !payload.hasRemaining();
    }

    long endRecord() {
        return firstRecord + count;
    }

    private static int checksum(byte[] bytes, int offset, int length) {
        CRC32C checksum = new CRC32C();
        checksum.update(bytes, offset, length);
        return (int) checksum.getValue();
    }
}
