package io.tidemill.state.internal.checkpoint;

import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.files.DataFileReader;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.state.internal.files.SnapshotFile;
import io.tidemill.state.internal.log.BatchCommit;
import io.tidemill.state.internal.log.CheckpointSegment;
import io.tidemill.state.internal.log.Manifest;
import io.tidemill.state.internal.log.StateSnapshot;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** Checks the files from which a manifest's states would be rebuilt. */
public final class CheckpointFileVerifier {
    private CheckpointFileVerifier() {}

    /**
     * Throws for the first damaged file among a snapshot and the commits after it. Files that do not fit in {@code budget}
     * bytes are checked only for being there and whole; their checksums are met when tasks read them.
     *
     * @return the {@link #dataFiles}
     */
    public static List<DataFileRef> verify(
            CheckpointDirectory directory, Manifest manifest, StateSnapshot snapshot, long budget) throws IOException {
        long left = budget;
        for (SnapshotFile file : snapshot.shardFiles()
                .sorted(Comparator.comparingLong(SnapshotFile::length))
                .toList()) {
            boolean fits = file.length() <= left;
            left -= fits ? file.length() : 0;
            file.verify(directory, fits);
        }
        List<DataFileRef> files = dataFiles(directory, manifest, snapshot);
        for (DataFileRef file : files) {
            boolean fits = file.length() <= left;
            left -= fits ? file.length() : 0;
            DataFileReader.verify(directory, file, fits);
        }
        return files;
    }

    /** The files of a snapshot's layers, of the commits after it, and of staged output. Finding them reads, and so checks, the log. */
    public static List<DataFileRef> dataFiles(CheckpointDirectory directory, Manifest manifest, StateSnapshot snapshot)
            throws IOException {
        List<DataFileRef> files = new ArrayList<>(snapshot.files().toList());
        manifest.staged().values().forEach(files::addAll);
        for (CheckpointSegment segment : manifest.segmentsAfter(snapshot.batch())) {
            segment.readWithoutPlans(directory, record -> {
                if (record instanceof BatchCommit commit && commit.batch() > snapshot.batch()) {
                    commit.files().forEach(files::add);
                }
            });
        }
        return files;
    }
}
