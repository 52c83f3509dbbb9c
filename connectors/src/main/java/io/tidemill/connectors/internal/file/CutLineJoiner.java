package io.tidemill.connectors.internal.file;

import io.tidemill.rdd.TextOptions;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import java.io.IOException;
import java.util.Collection;
import java.util.List;
import java.util.Optional;

/**
 * Finds the two halves of a line that was half written when its log was copied and emptied: one ends the copy, and the
 * other begins the next file. Confined to the planner.
 */
record CutLineJoiner(FileProgress tracked, WriterDetector writers) {
    record Halves(FileScan.Cut first, FileScan.Cut second) {}

    /**
     * Notes the rotated files that have appeared while their log kept its inode. Any other file than a log must also
     * have kept its writer, since it may have been written anew.
     *
     * @param unread a listing's findings, which the progress does not show yet
     */
    void noteCopies(List<TrackedFile> entries, FileMatcher matcher, List<TrackedFile> unread) throws IOException {
        List<TrackedFile> rotated = unread.stream()
                .filter(file -> tracked.find(file.id())
                        .filter(before -> before.location().equals(file.location()))
                        .isEmpty())
                .filter(file -> !RotatedNames.originalsOf(file.location()).isEmpty())
                .toList();
        for (TrackedFile log : rotated.isEmpty() ? List.<TrackedFile>of() : entries) {
            if (!matcher.mayHaveBeenEmptied(log)
                    || !(RotatedNames.looksLikeALog(log.location()) || writers.isOpen(log.location()))) {
                continue;
            }
            for (TrackedFile file : rotated) {
                if ((file.id() == log.id() || tracked.find(file.id()).isEmpty())
                        && isRotatedFrom(log.location(), file)) {
                    tracked.putIfAbsent(file);
                    tracked.noteCopy(file, log.location());
                }
            }
        }
    }

    /**
     * Whether a file's last line, which has no ending, goes on in another file or may yet.
     *
     * @param queue the file, and then those that are read after it
     */
    boolean goesOn(TrackedFile copy, Collection<TrackedFile> queue) throws IOException {
        Location log = tracked.logCopiedTo(copy).orElse(null);
        if (log == null) {
            return false;
        }
        Optional<TrackedFile> next = next(copy, queue);
        if (next.isPresent()) {
            return next.get().position() == 0;
        }
        Optional<FileStatus> now = ListedFiles.status(log);
        return now.isPresent()
                && tracked.files()
                        .noneMatch(file -> file.location().equals(log) && !file.missing() && file.position() > 0)
                && (now.get().length() > 0
                        || writers.isOpen(log)
                        || (RotatedNames.looksLikeALog(log) && writers.mayHaveHiddenWriter(now.get())));
    }

    /** Empty until both halves are whole. */
    Optional<Halves> find(
            TrackedFile copy, Collection<TrackedFile> queue, TextOptions options, FileScan.Settled settled)
            throws IOException, InterruptedException {
        TrackedFile next =
                next(copy, queue).filter(file -> file.position() == 0).orElse(null);
        if (next == null) {
            return Optional.empty();
        }
        try (FileScan end = FileScan.open(copy, options);
                FileScan start = FileScan.open(next, options)) {
            return Optional.of(new Halves(
                            end.cut(1, Long.MAX_VALUE, (file, compressed) -> true),
                            start.cut(1, Long.MAX_VALUE, settled)))
                    .filter(halves -> halves.first().lineCount() == 1
                            && !halves.first().remainder()
                            && halves.second().lineCount() == 1);
        }
    }

    private Optional<TrackedFile> next(TrackedFile copy, Collection<TrackedFile> queue) {
        return tracked.logCopiedTo(copy)
                .flatMap(log -> queue.stream()
                        .filter(file -> file.id() != copy.id() && file.status().length() > 0)
                        .filter(file -> file.location().equals(log)
                                || (isRotatedFrom(log, file)
                                        && file.location()
                                                .parent()
                                                .equals(copy.location().parent())))
                        .findFirst());
    }

    /** Other programs' logs of the same name have their rotated files in their own directories. */
    private static boolean isRotatedFrom(Location log, TrackedFile file) {
        Location directory = file.location().parent();
        return NearbyDirectories.namesOf(log).stream()
                .anyMatch(name -> (directory.equals(name.parent()) || NearbyDirectories.isForOldLogs(directory))
                        && RotatedNames.originalsOf(file.location()).contains(directory.resolve(name.name())));
    }
}
