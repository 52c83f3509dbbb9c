package io.tidemill.state.internal.attempt;

import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteTable;
import io.tidemill.state.internal.bytes.EntryCursor;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.files.DataFileReader;
import io.tidemill.state.internal.files.DataFileRef;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The changes that {@link VersionHandle#with} laid over a version, read one key group at a time. */
final class UncommittedChanges implements AutoCloseable {
    private final CheckpointDirectory directory;
    private final List<AttemptResult> attempts;

    /** Kept open, since a scan goes on to the next group of the same file. */
    private @Nullable DataFileReader reader;

    UncommittedChanges(CheckpointDirectory directory, List<AttemptResult> attempts) {
        this.directory = directory;
        this.attempts = attempts;
    }

    /** Writes a group's changes to its view. */
    void include(GroupView view) {
        int group = view.group();
        try {
            for (AttemptResult attempt : attempts) {
                if (Arrays.binarySearch(attempt.groups(), group) < 0) {
                    continue;
                }
                DataFileRef file = attempt.changes().file();
                if (file != null) {
                    putAll(readerOf(file).entries(group), view);
                } else {
                    attempt.changes()
                            .read(
                                    directory,
                                    group,
                                    group + 1,
                                    (same, bytes, from, length) ->
                                            putAll(EntryCursor.over(new ByteReader(bytes, from, length)), view));
                }
            }
        } catch (IOException failure) {
            throw directory.explain(failure);
        }
    }

    private DataFileReader readerOf(DataFileRef file) throws IOException {
        if (reader == null || !reader.file().equals(file)) {
            close();
            reader = new DataFileReader(directory, file);
        }
        return reader;
    }

    private static void putAll(EntryCursor entries, GroupView view) {
        for (ByteEntry entry = entries.next(); entry != null; entry = entries.next()) {
            view.put(ByteTable.hash(entry.array(), entry.keyAt(), entry.keyLength()), entry);
        }
    }

    @Override
    public void close() throws IOException {
        if (reader != null) {
            reader.close();
            reader = null;
        }
    }
}
