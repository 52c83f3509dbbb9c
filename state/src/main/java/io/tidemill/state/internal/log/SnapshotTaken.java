package io.tidemill.state.internal.log;

import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteWriter;

/** A new snapshot, which also ends the retention of all that came before the snapshot of batch {@code retainFrom}. */
public record SnapshotTaken(StateSnapshot snapshot, long retainFrom) implements LogRecord {
    static final int TYPE = 8;
    static final int FORMAT_ONE_TYPE = 6;

    @Override
    public void write(ByteWriter out) {
        out.writeByte(TYPE);
        snapshot.write(out);
        out.writeVarint(retainFrom);
    }

    static SnapshotTaken read(ByteReader in) {
        return new SnapshotTaken(StateSnapshot.read(in), in.readVarint());
    }

    static SnapshotTaken readFormatOne(ByteReader in) {
        return new SnapshotTaken(StateSnapshot.readFormatOne(in), in.readVarint());
    }

    @Override
    public void applyTo(Manifest manifest) {
        manifest.addSnapshot(snapshot, retainFrom);
    }
}
