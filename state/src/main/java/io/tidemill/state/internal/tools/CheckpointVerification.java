package io.tidemill.state.internal.tools;

import io.tidemill.journal.internal.JournalException;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.checkpoint.CheckpointFileVerifier;
import io.tidemill.state.internal.checkpoint.ReaderPin;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.files.DataFileReader;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.state.internal.files.SnapshotFile;
import io.tidemill.state.internal.log.BatchCommit;
import io.tidemill.state.internal.log.CheckpointSegment;
import io.tidemill.state.internal.log.Manifest;
import io.tidemill.state.internal.log.StateSnapshot;
import java.io.IOException;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;

/**
 * The result of reading every byte that a checkpoint retains.
 *
 * @param problems a message for each damaged file
 * @param startable whether a stream can resume, because only older history is damaged, or nothing
 * @param lastSoundBatch the latest batch to which the checkpoint can be rewound, if there is one
 */
public record CheckpointVerification(List<String> problems, boolean startable, OptionalLong lastSoundBatch) {
    private interface FileCheck {
        void run() throws IOException;
    }

    /** Verifies a checkpoint, whose stream may be running. */
    @SuppressWarnings("try")
    public static CheckpointVerification of(Location location) {
        CheckpointDirectory directory = CheckpointView.existing(location);
        Set<String> problems = new LinkedHashSet<>();
        try (ReaderPin pin = CheckpointView.tryPin(directory, 0)) {
            Set<Object> sound = new HashSet<>();
            note(directory, problems, () -> verifyLastBatch(directory, sound));
            boolean startable = problems.isEmpty();
            RetainedBatches retained;
            try {
                retained = new RetainedBatches(directory);
            } catch (CheckpointException nothingLeft) {
                problems.add(String.valueOf(nothingLeft.getMessage()));
                return new CheckpointVerification(List.copyOf(problems), false, OptionalLong.empty());
            }
            verifyRetained(directory, retained.newest(), sound, problems);
            OptionalLong last = startable ? OptionalLong.of(retained.newest().lastBatch()) : retained.lastSoundBatch();
            return new CheckpointVerification(List.copyOf(problems), startable, last);
        } catch (IOException failure) {
            throw directory.explain(failure);
        }
    }

    /** Throws for the first damaged file that a start needs. If there is none, adds the files to {@code sound}. */
    private static void verifyLastBatch(CheckpointDirectory directory, Set<Object> sound) throws IOException {
        Manifest manifest = CheckpointView.recover(directory);
        for (DataFileRef part : stagedParts(manifest)) {
            try {
                DataFileReader.verify(directory, part, true);
            } catch (CheckpointException | JournalException damage) {
                // No pin keeps a part from being deleted when its batch commits.
                if (stagedParts(CheckpointView.recover(directory)).contains(part)) {
                    throw damage;
                }
            }
        }
        manifest.restartAs(manifest.streamId());
        sound.addAll(CheckpointFileVerifier.verify(directory, manifest, manifest.latestSnapshot(), Long.MAX_VALUE));
        manifest.latestSnapshot().shardFiles().forEach(sound::add);
    }

    private static List<DataFileRef> stagedParts(Manifest manifest) {
        return manifest.staged().values().stream().flatMap(List::stream).toList();
    }

    private static void verifyRetained(
            CheckpointDirectory directory, Manifest manifest, Set<Object> sound, Set<String> problems)
            throws IOException {
        Set<DataFileRef> files = new LinkedHashSet<>(
                manifest.snapshots().stream().flatMap(StateSnapshot::files).toList());
        for (CheckpointSegment segment : manifest.retainedSegments()) {
            note(
                    directory,
                    problems,
                    () -> segment.read(directory, record -> {
                        if (record instanceof BatchCommit commit) {
                            commit.files().forEach(files::add);
                        }
                    }));
        }
        files.removeIf(sound::contains);
        for (DataFileRef file : files) {
            note(directory, problems, () -> DataFileReader.verify(directory, file, true));
        }
        for (SnapshotFile file : manifest.snapshots().stream()
                .flatMap(StateSnapshot::shardFiles)
                .distinct()
                .toList()) {
            if (!sound.contains(file)) {
                note(directory, problems, () -> file.verify(directory, true));
            }
        }
    }

    private static void note(CheckpointDirectory directory, Set<String> problems, FileCheck check) throws IOException {
        try {
            check.run();
        } catch (CheckpointException damage) {
            problems.add(String.valueOf(damage.getMessage()));
        } catch (JournalException damage) {
            problems.add(String.valueOf(directory.explain(damage).getMessage()));
        }
    }
}
