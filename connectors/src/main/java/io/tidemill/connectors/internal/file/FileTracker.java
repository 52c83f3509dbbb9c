package io.tidemill.connectors.internal.file;

import static java.util.stream.Collectors.toMap;
import static java.util.stream.Collectors.toSet;

import io.tidemill.connectors.internal.file.ListedFiles.MovedException;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Decides which files of a listing have been seen before, and prunes the progress of those that are gone. Confined to the
 * planner.
 */
final class FileTracker implements Closeable {
    /** Two writes this close together may leave a file with the same time. */
    static final long TIME_GRAIN_MILLIS = 50;
    /** Where names never stop changing, a file that so many listings in a row have lacked is gone all the same. */
    private static final int MOST_MISSES = 32;

    /** For how many listings a file is also looked for in other directories. */
    private static final int FAR_SEARCHES = 3;
    /** More new logs than this are a backlog of old ones, and opening each would delay the first batch. */
    static final int MOST_PINNED_LOGS = 100;

    private final FileProgress tracked;
    private final SettledFiles settledFiles;
    private final CutLineJoiner cutLines;
    private final UnreadableEntries unreadable;
    private final FileMatcher.Tools tools;
    /** The entries without content whose files are known to have had lines. */
    private final Set<Long> owed = new HashSet<>();

    private Map<Long, Integer> misses = Map.of();
    private long lastListingMillis;
    private boolean inDoubt;

    /**
     * @param unread the files that may have something unread, oldest first
     * @param gone the files that have left with lines unread, or may have
     */
    record Findings(List<TrackedFile> unread, List<TrackedFile> gone) {}

    FileTracker(
            FileProgress tracked,
            WatchedPaths watch,
            SettledFiles settledFiles,
            CutLineJoiner cutLines,
            UnreadableEntries unreadable,
            boolean consumedFilesLeave) {
        this.tracked = tracked;
        this.settledFiles = settledFiles;
        this.cutLines = cutLines;
        this.unreadable = unreadable;
        this.tools = new FileMatcher.Tools(
                watch, new RotatedCopies(settledFiles), new FileHandleCache(), consumedFilesLeave);
    }

    /**
     * Updates the progress.
     *
     * @param lastListing whether no later listing follows, so that nothing may be put off
     * @throws MovedException with the progress unchanged, if the listing is out of date
     */
    Findings look(List<FileStatus> listing, boolean lastListing) throws IOException, InterruptedException {
        long now = System.currentTimeMillis();
        long trustedBeforeMillis = lastListingMillis - TIME_GRAIN_MILLIS;
        List<FileStatus> readable = listing.stream()
                .filter(file -> !unreadable.hide(file.location()))
                .toList();
        UnchangedFiles unchanged = new UnchangedFiles(tracked, readable, trustedBeforeMillis);
        List<TrackedFile> entries = unchanged.otherEntries.stream()
                .filter(seen -> !unreadable.hide(seen))
                .sorted(Comparator.comparingLong(TrackedFile::id))
                .toList();
        FileMatcher matcher = new FileMatcher(
                entries,
                readable,
                unchanged,
                tools,
                seen -> misses.getOrDefault(seen.id(), 0) < FAR_SEARCHES,
                trustedBeforeMillis);
        matcher.run();
        List<TrackedFile> known = new ArrayList<>(matcher.found.values());
        known.addAll(matcher.foundBlank);
        MissedRotations missedRotations =
                new MissedRotations(matcher, tools.watch(), tracked, lost -> isGone(lost, matcher));
        List<TrackedFile> missingUnread = new ArrayList<>();
        for (TrackedFile lost : matcher.lost.values()) {
            if (mayHaveHeldUnreadLines(lost, matcher, missedRotations)) {
                missingUnread.add(lost);
            }
        }
        List<TrackedFile> between = missedRotations.find(entries, known);
        known.addAll(between);
        // Of a file that has been read, only its removal asks whether it has settled.
        Stream<FileStatus> removable = tools.consumedFilesLeave() ? unchanged.statuses() : Stream.empty();
        entries.stream().filter(seen -> !seen.missing()).forEach(seen -> settledFiles.recall(seen.status()));
        settledFiles.observe(
                Stream.concat(known.stream().map(TrackedFile::status), removable)
                        .toList(),
                matcher.newFiles);

        List<TrackedFile> newcomers = new ArrayList<>(matcher.foundBlank);
        matcher.newFiles.forEach(file -> newcomers.add(tracked.unread(file)));
        List<TrackedFile> unread = new ArrayList<>();
        Set<Location> reused = newcomers.isEmpty()
                ? Set.of()
                : entries.stream().map(TrackedFile::location).collect(toSet());
        List<TrackedFile> followed = new ArrayList<>(matcher.found.values());
        followed.addAll(unchanged.possibleOriginalsOf(newcomers));
        for (TrackedFile file : tools.copies().admit(newcomers, followed, lastListing)) {
            // Rotation may empty or compress a log before its turn. Only its content shows that, and leads to the copy.
            boolean unwatched = !matcher.isListed(file.location());
            boolean pin = file.isBlank()
                    && (unwatched
                            || reused.contains(file.location())
                            || (newcomers.size() <= MOST_PINNED_LOGS && RotatedNames.looksLikeALog(file.location())));
            TrackedFile admitted = pin ? RotatedCopies.pinned(file) : file;
            unread.add(admitted);
            if (unwatched) {
                known.add(admitted);
            }
        }
        unread.addAll(matcher.found.values());
        unread.addAll(between);
        unread.removeIf(TrackedFile::complete);
        unread.sort(oldestFirst(entries));
        cutLines.noteCopies(entries, matcher, unread);

        List<FileStatus> present = new ArrayList<>(matcher.newFiles);
        known.forEach(seen -> present.add(seen.status()));
        unchanged.statuses().forEach(present::add);
        tools.held().hold(present);
        known.forEach(tracked::put);
        tracked.setUnfinishedSearches(missedRotations.unfinishedSearches());
        List<TrackedFile> gone =
                missingUnread.stream().filter(lost -> isGone(lost, matcher)).toList();
        // An empty listing may be that of a disk that is not mounted.
        prune(matcher, gone, !listing.isEmpty());
        inDoubt |= gone.size() < missingUnread.size();
        lastListingMillis = now;
        return new Findings(unread, gone);
    }

    /** A copy has the age of the file that it was made from, which the progress still shows. */
    private static Comparator<TrackedFile> oldestFirst(List<TrackedFile> entries) {
        Map<Location, String> names = new HashMap<>();
        Map<Long, TrackedFile> entriesById = entries.stream().collect(toMap(TrackedFile::id, seen -> seen));
        return Comparator.comparingLong((TrackedFile file) -> Optional.ofNullable(entriesById.get(file.id()))
                        .filter(before -> !before.location().equals(file.location())
                                && !before.status()
                                        .identity()
                                        .equals(file.status().identity()))
                        .orElse(file)
                        .status()
                        .modifiedMillis())
                .thenComparing(file -> file.position() == 0)
                .thenComparing(file -> names.computeIfAbsent(file.location(), RotatedNames::ageByName))
                .thenComparing(TrackedFile::location);
    }

    /** Notes whether a file of which nothing has been read would be a loss if it went. */
    void owes(TrackedFile file, boolean lines) {
        if (lines && file.isBlank()) {
            owed.add(file.id());
        } else {
            owed.remove(file.id());
        }
    }

    /** Whether the last listing lacked a known file that another listing may show. */
    boolean mayHaveMissedAFile() {
        return inDoubt;
    }

    private boolean mayHaveHeldUnreadLines(TrackedFile lost, FileMatcher matcher, MissedRotations missedRotations)
            throws IOException {
        if (lost.isBlank()) {
            return owed.contains(lost.id()) && !matcher.hasSeenAnyLike(lost);
        }
        return !lost.complete() || missedRotations.haveOutlived(lost);
    }

    private boolean isGone(TrackedFile lost, FileMatcher matcher) {
        return lost.missing() && (!matcher.mayHaveMissed(lost) || misses.getOrDefault(lost.id(), 0) + 1 >= MOST_MISSES);
    }

    private void prune(FileMatcher matcher, List<TrackedFile> reported, boolean mayForget) {
        Map<Long, Integer> counted = new HashMap<>();
        Set<TrackedFile> settled = new HashSet<>(reported);
        inDoubt = matcher.lost.values().stream().anyMatch(matcher::mayHaveMissed);
        for (TrackedFile lost : matcher.lost.values()) {
            if (isGone(lost, matcher)) {
                owed.remove(lost.id());
            }
            if (mayForget && isGone(lost, matcher)) {
                tracked.remove(lost.id());
            } else {
                tracked.put(lost.notFound().withComplete(lost.complete() || settled.contains(lost)));
                counted.put(lost.id(), misses.getOrDefault(lost.id(), 0) + 1);
            }
        }
        misses = counted;
    }

    @Override
    public void close() throws IOException {
        tools.held().close();
    }
}
