package io.tidemill.state.internal.log;

import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.MalformedBytesException;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.state.internal.files.KeyGroups;
import io.tidemill.state.internal.files.ShardFiles;
import io.tidemill.state.internal.files.SnapshotFile;
import io.tidemill.state.internal.formatone.LayeredSnapshot;
import java.io.Serializable;
import java.util.List;
import java.util.stream.Stream;

/**
 * Every state, with each key as of some batch from {@code batch} to {@code completeAt}. Changes are whole values and
 * removals, so replaying the commits after {@code batch} over it gives exactly any batch from {@code completeAt} on.
 *
 * @param shards in the order of their key groups, which they cover. There are none in the empty snapshot or beside layers
 * @param layers what format 1 has in place of shards
 */
public record StateSnapshot(long batch, long completeAt, List<ShardFiles> shards, LayeredSnapshot layers)
        implements Serializable {
    static final StateSnapshot EMPTY = new StateSnapshot(0, 0, List.of(), LayeredSnapshot.NONE);

    /** The files of its layers. */
    public Stream<DataFileRef> files() {
        return layers.files();
    }

    public boolean hasLayers() {
        return !layers.isEmpty();
    }

    public Stream<SnapshotFile> shardFiles() {
        return shards.stream().flatMap(shard -> shard.files().stream());
    }

    /** Throws unless the shards, if there are any, follow each other from the first key group to the last. */
    void requireCovers(KeyGroups keyGroups) {
        int next = 0;
        for (ShardFiles shard : shards) {
            next = shard.firstGroup() == next && shard.endGroup() > next ? shard.endGroup() : -1;
        }
        if (!shards.isEmpty() && next != keyGroups.count()) {
            throw new MalformedBytesException("a snapshot's shards do not cover the key groups");
        }
    }

    void write(ByteWriter out) {
        ByteWriter block = new ByteWriter(256);
        block.writeVarint(batch);
        layers.write(block);
        block.writeVarint(completeAt);
        block.writeAll(shards, ShardFiles::write);
        out.writeBlock(block.toArray());
    }

    static StateSnapshot read(ByteReader in) {
        ByteReader block = new ByteReader(in.readBlock());
        StateSnapshot start = readFormatOne(block);
        StateSnapshot snapshot =
                new StateSnapshot(start.batch, block.readVarint(), block.readAll(ShardFiles::read), start.layers);
        if (snapshot.completeAt < snapshot.batch || (snapshot.hasLayers() && !snapshot.shards.isEmpty())) {
            throw new MalformedBytesException("a snapshot contradicts itself");
        }
        Sections.read(block);
        return snapshot;
    }

    static StateSnapshot readFormatOne(ByteReader in) {
        long batch = in.readVarint();
        return new StateSnapshot(batch, batch, List.of(), LayeredSnapshot.read(in));
    }
}
