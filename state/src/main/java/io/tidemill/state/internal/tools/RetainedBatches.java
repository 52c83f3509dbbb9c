package io.tidemill.state.internal.tools;

import io.tidemill.journal.internal.JournalException;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.checkpoint.CheckpointFileVerifier;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.files.CheckpointFolder;
import io.tidemill.state.internal.files.DataFileReader;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.state.internal.log.BatchCommit;
import io.tidemill.state.internal.log.BatchPlan;
import io.tidemill.state.internal.log.CheckpointSegment;
import io.tidemill.state.internal.log.LogRecord;
import io.tidemill.state.internal.log.Manifest;
import io.tidemill.state.internal.log.ManifestRecovery;
import io.tidemill.state.internal.log.StateCatalog;
import io.tidemill.state.internal.log.StateSnapshot;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeSet;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** What can still be read of a checkpoint's retained batches, whether or not the checkpoint is sound. */
final class RetainedBatches {
    private final CheckpointDirectory directory;
    private final Manifest newest;

    RetainedBatches(CheckpointDirectory directory) throws IOException {
        this.directory = directory;
        this.newest = newestReadable(directory);
    }

    private static Manifest newestReadable(CheckpointDirectory directory) throws IOException {
        for (long number : directory.journal().segments().descendingSet()) {
            Optional<Manifest> manifest = ManifestRecovery.within(directory, number, record -> true);
            if (manifest.isPresent()) {
                return manifest.get();
            }
        }
        throw new CheckpointException("No segment in " + directory.folder(CheckpointFolder.LOG)
                + " can be read, so there is no batch to return to. "
                + "Restore the checkpoint from a backup, or delete it to start afresh.");
    }

    /** The log as far as it can be read. */
    Manifest newest() {
        return newest;
    }

    /** The checkpoint as it was just before the next batch was planned, resting on a snapshot and files that are sound. */
    Manifest at(long batch) throws IOException {
        long oldest = newest.snapshots().get(0).completeAt();
        if (batch < oldest || batch > newest.lastBatch()) {
            throw new CheckpointException("Checkpoint " + directory.root() + " cannot return to batch " + batch
                    + ". Choose one of those it retains, from " + oldest + " to " + newest.lastBatch() + ".");
        }
        Reading reading = manifestAt(batch);
        Manifest manifest = reading.manifest();
        manifest.restartAs(UUID.randomUUID().toString());
        // A snapshot that was still being taken at that batch may hold what later ones wrote.
        List<StateSnapshot> snapshots = newest.snapshots().stream()
                .filter(snapshot -> snapshot.completeAt() <= batch)
                .filter(snapshot -> snapshot.batch() < batch || !mayHideADrop(reading))
                .toList();
        if (snapshots.isEmpty()) {
            throw directory.damaged(
                    directory.journal().locationOf(manifest.current().number()),
                    "it cannot be read as far as the end of batch " + batch);
        }
        for (int kept = snapshots.size(); ; kept--) {
            try {
                CheckpointFileVerifier.verify(directory, manifest, snapshots.get(kept - 1), Long.MAX_VALUE);
                manifest.retain(snapshots.subList(0, kept));
                return manifest;
            } catch (CheckpointException | JournalException damage) {
                if (kept == 1) {
                    throw damage;
                }
            }
        }
    }

    /** @param whole whether the log could be read up to the next batch */
    private record Reading(Manifest manifest, boolean whole) {}

    /** A state may have been dropped in what cannot be read, and then be missing from a snapshot of this very batch. */
    private boolean mayHideADrop(Reading reading) {
        Set<Integer> live =
                newest.catalog().states().stream().map(StateCatalog.State::id).collect(Collectors.toSet());
        return !reading.whole()
                && !reading.manifest().catalog().states().stream().allMatch(state -> live.contains(state.id()));
    }

    private Reading manifestAt(long batch) throws IOException {
        List<CheckpointSegment> segments = new ArrayList<>(newest.segmentsAfter(0));
        segments.add(newest.current());
        Collections.reverse(segments);
        // An idle batch is not logged, and stands for the last one before it that was.
        AtomicBoolean passed = new AtomicBoolean();
        Predicate<LogRecord> earlier = record -> {
            passed.set((record instanceof BatchPlan plan && plan.id() > batch)
                    || (record instanceof BatchCommit commit && commit.batch() > batch));
            return !passed.get();
        };
        Location blamed = directory.folder(CheckpointFolder.LOG);
        for (CheckpointSegment segment : segments) {
            if (segment.baseBatch() <= batch && batch <= segment.lastBatch()) {
                Optional<Manifest> manifest = ManifestRecovery.within(directory, segment.number(), earlier);
                if (manifest.isPresent() && (manifest.get().lastBatch() == batch || passed.get())) {
                    return new Reading(manifest.get(), passed.get());
                }
                blamed = directory.journal().locationOf(segment.number());
            }
        }
        throw directory.damaged(blamed, "it cannot be read as far as batch " + batch);
    }

    /** The latest batch for which {@link #at} succeeds. */
    OptionalLong lastSoundBatch() throws IOException {
        NavigableSet<Long> candidates = new TreeSet<>();
        for (StateSnapshot snapshot : newest.snapshots()) {
            candidates.add(soundCommitsAfter(snapshot.batch()));
        }
        for (long batch : candidates.descendingSet()) {
            try {
                return OptionalLong.of(at(batch).lastBatch());
            } catch (CheckpointException | JournalException damage) {
                // An older snapshot may lead further than nothing.
            }
        }
        return OptionalLong.empty();
    }

    /** How far the commits after a batch go without a gap. */
    private long soundCommitsAfter(long batch) throws IOException {
        AtomicLong reached = new AtomicLong(batch);
        try {
            for (CheckpointSegment segment : newest.segmentsAfter(batch)) {
                segment.read(directory, record -> {
                    if (record instanceof BatchCommit commit && commit.batch() > batch) {
                        for (DataFileRef file : commit.files().toList()) {
                            DataFileReader.verify(directory, file, true);
                        }
                        reached.set(commit.batch());
                    }
                });
            }
        } catch (CheckpointException | JournalException damage) {
            return reached.get();
        }
        return reached.get();
    }
}
