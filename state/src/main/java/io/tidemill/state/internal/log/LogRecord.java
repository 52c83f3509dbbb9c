package io.tidemill.state.internal.log;

import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.MalformedBytesException;

/** One frame of a log segment, after the {@link Manifest} with which each begins. Its first byte is its type. */
public sealed interface LogRecord
        permits BatchPlan, BatchCommit, ManifestEdit, PackedEdit, StagedOutput, SnapshotTaken {
    void write(ByteWriter out);

    /** Throws a {@link MalformedBytesException} if the record cannot come next. */
    void applyTo(Manifest manifest);

    /** Reads a record that fills a frame, and so may end with sections. */
    static LogRecord read(ByteReader in) {
        LogRecord record = readNested(in);
        Sections.read(in);
        return record;
    }

    static LogRecord readNested(ByteReader in) {
        int type = in.readByte();
        return switch (type) {
            case BatchPlan.TYPE -> BatchPlan.read(in);
            case BatchCommit.TYPE -> BatchCommit.read(in);
            case ManifestEdit.TYPE -> ManifestEdit.read(in);
            case PackedEdit.TYPE -> PackedEdit.read(in);
            case StagedOutput.TYPE -> StagedOutput.read(in);
            case SnapshotTaken.TYPE -> SnapshotTaken.read(in);
            case SnapshotTaken.FORMAT_ONE_TYPE -> SnapshotTaken.readFormatOne(in);
            default -> throw new MalformedBytesException("it has the unknown type " + type);
        };
    }
}
