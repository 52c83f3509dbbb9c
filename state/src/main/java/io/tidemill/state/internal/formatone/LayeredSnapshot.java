package io.tidemill.state.internal.formatone;

import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.files.CheckpointFolder;
import io.tidemill.state.internal.files.DataFileRef;
import java.io.Serializable;
import java.util.Collections;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * The files of a format 1 snapshot.
 *
 * @param layers by state id, from newest to oldest
 */
public record LayeredSnapshot(SortedMap<Integer, List<Layer>> layers) implements Serializable {
    public static final LayeredSnapshot NONE = new LayeredSnapshot(Collections.emptySortedMap());

    /** Files that cover all key groups between them, each section in key order. Its entries hide those of older layers. */
    record Layer(List<DataFileRef> files) implements Serializable {
        public long bytes() {
            return files.stream().mapToLong(DataFileRef::length).sum();
        }
    }

    public boolean isEmpty() {
        return files().findAny().isEmpty();
    }

    public Stream<DataFileRef> files() {
        return layers.values().stream().flatMap(List::stream).flatMap(layer -> layer.files().stream());
    }

    public long bytes() {
        return files().mapToLong(DataFileRef::length).sum();
    }

    /** A manifest lists it for as long as it is retained. */
    public void write(ByteWriter out) {
        out.writeVarint(layers.size());
        layers.forEach((stateId, stack) -> {
            out.writeVarint(stateId);
            out.writeAll(stack, (layer, to) -> to.writeAll(layer.files(), DataFileRef::write));
        });
    }

    public static LayeredSnapshot read(ByteReader in) {
        SortedMap<Integer, List<Layer>> layers = new TreeMap<>();
        for (int left = in.readCount(); left > 0; left--) {
            layers.put(in.readUpTo(Integer.MAX_VALUE), in.readAll(LayeredSnapshot::readLayer));
        }
        return new LayeredSnapshot(Collections.unmodifiableSortedMap(layers));
    }

    private static Layer readLayer(ByteReader in) {
        return new Layer(in.readAll(from -> DataFileRef.read(CheckpointFolder.SNAPSHOTS, from)));
    }
}
