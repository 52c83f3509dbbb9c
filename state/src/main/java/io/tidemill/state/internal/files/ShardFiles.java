package io.tidemill.state.internal.files;

import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteWriter;
import java.io.Serializable;
import java.util.List;

/** One RocksDB in a snapshot, with the key groups from {@code firstGroup} up to {@code endGroup}. An empty one has no files. */
public record ShardFiles(int firstGroup, int endGroup, List<SnapshotFile> files) implements Serializable {
    public ShardFiles {
        files = List.copyOf(files);
    }

    public static ShardFiles empty(int firstGroup, int endGroup) {
        return new ShardFiles(firstGroup, endGroup, List.of());
    }

    public long bytes() {
        return files.stream().mapToLong(SnapshotFile::length).sum();
    }

    public void write(ByteWriter out) {
        out.writeVarint(firstGroup);
        out.writeVarint(endGroup);
        out.writeAll(files, SnapshotFile::write);
    }

    public static ShardFiles read(ByteReader in) {
        return new ShardFiles(in.readUpTo(KeyGroups.MAX), in.readUpTo(KeyGroups.MAX), in.readAll(SnapshotFile::read));
    }
}
