package io.tidemill.sql.internal.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tidemill.rdd.Compression;
import io.tidemill.rdd.internal.mill.BatchSaves;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/**
 * Adds part files to a directory. They are saved whole in a hidden directory within it, and then moved up under names
 * that carry the append's id. So a stream's batch that runs again finds what it added before.
 */
record DirectoryAppend(Storage storage, Location target, String suffix, String id) {
    /** {@code save} writes the parts as a new directory, which must appear whole or not at all. */
    static void once(Location target, String suffix, Consumer<Location> save) throws IOException {
        DirectoryAppend append = new DirectoryAppend(
                Storage.of(target), target, suffix, UUID.randomUUID().toString());
        append.stage(save);
        append.publish();
    }

    /** {@code columns} keeps the appends of a program apart, even if it is edited before the batch is replayed. */
    static void inBatch(BatchSaves batch, Location target, String suffix, String columns, Consumer<Location> save)
            throws IOException {
        String series = UUID.nameUUIDFromBytes((batch.name() + suffix + columns).getBytes(UTF_8)) + "-";
        DirectoryAppend append;
        int number = 0;
        do {
            append = new DirectoryAppend(Storage.of(target), target, suffix, series + "%04d".formatted(++number));
        } while (batch.has(append.key()) || append.isStaged() || append.hasFirstPart() || !batch.claim(append.key()));
        append.stage(save);
        synchronized (batch) {
            if (batch.isRepeating() && append.isAmong(append.earlier(batch, series), batch)) {
                append.storage.deleteRecursively(append.staged());
            } else {
                append.publish();
            }
        }
    }

    private Object key() {
        return List.of(target.withoutLinks(), id);
    }

    private Location staged() {
        return target.resolve("._appending-" + id);
    }

    private void stage(Consumer<Location> save) throws IOException {
        storage.createDirectories(target);
        save.accept(staged());
    }

    /** The appends of earlier runs that this run has not met yet. One that was cut off is finished or undone. */
    private List<DirectoryAppend> earlier(BatchSaves batch, String series) throws IOException {
        Pattern ids = Pattern.compile(series + "\\d+");
        List<DirectoryAppend> found = storage.list(target).stream()
                .flatMap(file -> ids.matcher(file.location().name()).results().map(MatchResult::group))
                .distinct()
                .sorted()
                .map(other -> new DirectoryAppend(storage, target, suffix, other))
                .filter(other -> !batch.has(other.key()))
                .toList();
        List<DirectoryAppend> whole = new ArrayList<>();
        for (DirectoryAppend other : found) {
            if (!other.hasFirstPart()) {
                storage.deleteRecursively(other.staged());
            } else {
                other.publish();
                whole.add(other);
            }
        }
        return whole;
    }

    /** Goes by the rows, since a replay may make its appends in another order, or leave out what it finds saved. */
    private boolean isAmong(List<DirectoryAppend> earlier, BatchSaves batch) throws IOException {
        SavedRows rows = SavedRows.in(filesIn(staged(), "part-"));
        boolean found = false;
        DirectoryAppend outgrown = null;
        for (DirectoryAppend other : earlier) {
            SavedRows saved = SavedRows.in(other.parts());
            // The first is the one that this call made, if the calls are the same as before.
            boolean first = other.equals(earlier.get(0));
            if (saved.equalTo(rows) || (first && saved.equalButForStamps(rows))) {
                return batch.claim(other.key());
            }
            found |= saved.include(rows);
            outgrown = first && rows.include(saved) ? other : outgrown;
        }
        if (!found && outgrown != null) {
            List<Location> parts = outgrown.parts();
            // The first part goes last, since it shows that the others may be there.
            for (int part = parts.size() - 1; part >= 0; part--) {
                storage.delete(parts.get(part));
            }
        }
        return found;
    }

    private List<Location> parts() throws IOException {
        return filesIn(target, id + suffix);
    }

    private List<Location> filesIn(Location directory, String inName) throws IOException {
        return storage.list(directory).stream()
                .filter(file -> !file.directory() && file.location().name().contains(inName))
                .map(FileStatus::location)
                .sorted()
                .toList();
    }

    private void publish() throws IOException {
        if (isStaged()) {
            for (Location part : filesIn(staged(), "part-")) {
                moveUp(part);
            }
            moveUp(staged().resolve("_SUCCESS"));
            storage.syncDirectory(target);
            storage.deleteRecursively(staged());
        }
    }

    private void moveUp(Location file) throws IOException {
        if (storage.status(file).isEmpty()) {
            return;
        }
        try {
            storage.rename(file, target.resolve(file.name().replace(suffix, "-" + id + suffix)));
        } catch (FileAlreadyExistsException movedBefore) {
            storage.delete(file);
        }
    }

    private boolean isStaged() throws IOException {
        return storage.status(staged()).isPresent();
    }

    /** Asks by name, since listing would cost more with each batch. */
    private boolean hasFirstPart() throws IOException {
        for (Compression compression : Compression.values()) {
            if (storage.status(target.resolve("part-00000-" + id + suffix + compression.extension()))
                    .isPresent()) {
                return true;
            }
        }
        return false;
    }
}
