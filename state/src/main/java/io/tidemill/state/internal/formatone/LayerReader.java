package io.tidemill.state.internal.formatone;

import io.tidemill.state.internal.bytes.EntryCursor;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.files.CheckpointFolder;
import io.tidemill.state.internal.files.DataFileReader;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.state.internal.formatone.LayeredSnapshot.Layer;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads one state's layers, with one open file and one frame on the heap for each. For one thread. */
final class LayerReader implements Closeable {
    private final CheckpointDirectory directory;
    private final List<Layer> layers;
    private final @Nullable DataFileReader[] open;

    LayerReader(CheckpointDirectory directory, List<Layer> layers) {
        this.directory = directory;
        this.layers = layers;
        this.open = new DataFileReader[layers.size()];
    }

    /** Each layer's entries of a key group, newest first, good until the next call. */
    List<EntryCursor> entries(int group) throws IOException {
        List<EntryCursor> entries = new ArrayList<>();
        for (int layer = 0; layer < open.length; layer++) {
            entries.add(readerOf(layer, group).entries(group));
        }
        return entries;
    }

    private DataFileReader readerOf(int layer, int group) throws IOException {
        DataFileReader reader = open[layer];
        if (reader != null && reader.file().covers(group)) {
            return reader;
        }
        if (reader != null) {
            reader.close();
        }
        DataFileRef file = layers.get(layer).files().stream()
                .filter(candidate -> candidate.covers(group))
                .findFirst()
                .orElseThrow(() -> directory.damaged(
                        directory.folder(CheckpointFolder.LOG), "a snapshot lacks key group " + group));
        reader = new DataFileReader(directory, file);
        open[layer] = reader;
        return reader;
    }

    @Override
    public void close() throws IOException {
        for (DataFileReader reader : open) {
            if (reader != null) {
                reader.close();
            }
        }
    }
}
