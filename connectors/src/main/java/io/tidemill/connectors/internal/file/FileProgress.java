package io.tidemill.connectors.internal.file;

import static java.util.stream.Collectors.joining;

import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.streaming.connector.Progress;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The record of seen files: a view of the source's progress. Entries are parsed as they are asked for, since a parsed
 * copy would double what a large directory takes of the heap. Confined to the planner.
 */
final class FileProgress {
    private static final String FILE_PREFIX = "file-";
    /** Names the log that was emptied after the file with this id was copied from it. */
    private static final String COPY_PREFIX = "copy-";
    /** Lists the logs whose rotated files are still being searched for, each with the time from which they count. */
    private static final String SEARCHES = "searches";

    /** Rises with every change, so it tells when a replay or an undone plan has left the planner behind. */
    private static final String REVISION = "revision";

    private final Progress progress;
    private @Nullable String storedRevision = "not loaded";
    private long counter;

    FileProgress(Progress progress) {
        this.progress = progress;
    }

    static List<TrackedFile> filesIn(Progress progress) {
        return new FileProgress(progress).files().toList();
    }

    /** Takes over the stored revision, and tells whether the progress has been changed from outside. */
    boolean reloadIfStale() {
        String revision = progress.get(REVISION);
        if (Objects.equals(revision, storedRevision)) {
            return false;
        }
        storedRevision = revision;
        counter = revision == null ? 0 : Long.parseLong(revision);
        return true;
    }

    /** Whether no file has ever been entered. */
    boolean isUntouched() {
        return storedRevision == null;
    }

    Stream<TrackedFile> files() {
        return progress.entries().entrySet().stream()
                .filter(entry -> entry.getKey().startsWith(FILE_PREFIX))
                .map(entry -> TrackedFile.parse(
                        Long.parseLong(entry.getKey().substring(FILE_PREFIX.length())), entry.getValue()));
    }

    Optional<TrackedFile> find(long id) {
        return Optional.ofNullable(progress.get(FILE_PREFIX + id)).map(text -> TrackedFile.parse(id, text));
    }

    /** A new file, which is stored only once it is {@link #put}. */
    TrackedFile unread(FileStatus status) {
        return TrackedFile.unread(++counter, status);
    }

    void put(TrackedFile file) {
        if (!find(file.id()).equals(Optional.of(file))) {
            progress.put(FILE_PREFIX + file.id(), file.format());
            revise();
        }
    }

    void putIfAbsent(TrackedFile file) {
        if (find(file.id()).isEmpty()) {
            put(file);
        }
    }

    void noteCopy(TrackedFile copy, Location log) {
        progress.put(COPY_PREFIX + copy.id(), log.uri());
    }

    Optional<Location> logCopiedTo(TrackedFile copy) {
        return Optional.ofNullable(progress.get(COPY_PREFIX + copy.id())).map(Location::parse);
    }

    Map<Location, Long> unfinishedSearches() {
        Map<Location, Long> searches = new TreeMap<>();
        for (String search :
                Objects.requireNonNullElse(progress.get(SEARCHES), "").lines().toList()) {
            String[] fields = search.split(" ", 2);
            searches.put(Location.parse(fields[1]), Long.parseLong(fields[0]));
        }
        return searches;
    }

    void setUnfinishedSearches(Map<Location, Long> searches) {
        if (searches.equals(unfinishedSearches())) {
            return;
        }
        if (searches.isEmpty()) {
            progress.remove(SEARCHES);
        } else {
            progress.put(
                    SEARCHES,
                    searches.entrySet().stream()
                            .map(log -> log.getValue() + " " + log.getKey().uri())
                            .collect(joining("\n")));
        }
    }

    /** Returns the entry, if there was one. */
    Optional<TrackedFile> remove(long id) {
        TrackedFile file = find(id).orElse(null);
        if (file != null) {
            progress.remove(FILE_PREFIX + id);
            if (logCopiedTo(file).isPresent()) {
                progress.remove(COPY_PREFIX + id);
            }
            revise();
        }
        return Optional.ofNullable(file);
    }

    private void revise() {
        storedRevision = Long.toString(++counter);
        progress.put(REVISION, storedRevision);
    }
}
