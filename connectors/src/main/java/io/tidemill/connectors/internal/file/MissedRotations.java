package io.tidemill.connectors.internal.file;

import static java.util.stream.Collectors.groupingBy;

import io.tidemill.connectors.internal.file.ListedFiles.MovedException;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Finds the files that had a watched log's name between two listings, so that neither showed them under it, and now have
 * names that are not watched. An instance serves one listing.
 *
 * <p>Times alone cannot tell which rotated files are new, since several turns may end within one tick of the clock. So each
 * one that is accounted for has an entry, and any other that is no older than the log's last sighting is read.
 */
final class MissedRotations {
    private static final int COMPARED_BYTES = 1 << 16;

    /** A file that cannot be read and is older than this is damaged, and no copy in the making. */
    private static final long COPYING_MILLIS = 60_000;

    private final FileMatcher matcher;
    private final NearbyDirectories nearby;
    private final WatchedPaths watch;
    private final FileProgress tracked;
    private final Predicate<TrackedFile> isGone;
    private final Map<Location, Map<String, List<FileStatus>>> seriesByDirectory = new HashMap<>();
    private final Map<Location, Long> unfinishedSearches = new HashMap<>();
    private final Map<Location, Long> earlierSearches;

    /** A rotated file of one of these may be one that this listing has failed to recognize. */
    private final Set<Location> logsWithALostFile = new HashSet<>();

    private final Set<String> taken = new HashSet<>();
    private final List<TrackedFile> missed = new ArrayList<>();

    MissedRotations(FileMatcher matcher, WatchedPaths watch, FileProgress tracked, Predicate<TrackedFile> isGone) {
        this.matcher = matcher;
        this.nearby = matcher.nearby;
        this.watch = watch;
        this.tracked = tracked;
        this.isGone = isGone;
        this.earlierSearches = tracked.unfinishedSearches();
        matcher.lost.values().stream().filter(seen -> !seen.isBlank()).forEach(seen -> {
            logsWithALostFile.add(seen.location());
            logsWithALostFile.addAll(logsOf(seen));
        });
    }

    /**
     * Their entries, which are not yet in the progress.
     *
     * @param entries the progress before the listing
     * @param known those of them that the listing has found
     */
    List<TrackedFile> find(List<TrackedFile> entries, List<TrackedFile> known) throws IOException {
        Map<Long, FileStatus> found = new HashMap<>();
        known.forEach(seen -> found.put(seen.id(), seen.status()));
        found.values().forEach(file -> taken.add(FileMatcher.identityOf(file)));
        matcher.newFiles.forEach(file -> taken.add(FileMatcher.identityOf(file)));
        if (tracked.isUntouched()) {
            passOverEarlierTurns();
        }
        for (TrackedFile seen : entries) {
            FileStatus now = found.get(seen.id());
            if (hasTurnedOver(seen, now) && watch.covers(seen.location())) {
                // Version 1 kept no entries in other directories, so a file of its time may well have been read.
                long since = seen.status().modifiedMillis() + (seen.lines() == TrackedFile.UNCOUNTED ? 1 : 0);
                boolean moved = now != null && !now.location().equals(seen.location());
                search(
                        seen.location(),
                        begin(seen.location(), since),
                        moved ? now : null,
                        seen.status().identity());
            }
        }
        Map<Location, Long> repeated = new HashMap<>(earlierSearches);
        vacancies(entries).forEach((log, since) -> repeated.put(log, begin(log, since)));
        for (Map.Entry<Location, Long> search : repeated.entrySet()) {
            Location log = search.getKey();
            if (logsWithALostFile.contains(log) || (matcher.namesWereChanging && matcher.isListed(log))) {
                begin(log, search.getValue());
            }
            if (!logsWithALostFile.contains(log)) {
                search(log, search.getValue(), null, "");
            }
        }
        // If a log has turned over since it was recognized, what was found may be its own copy.
        for (TrackedFile seen : missed.isEmpty() ? List.<TrackedFile>of() : known) {
            if (!seen.isBlank()
                    && (unfinishedSearches.containsKey(seen.location()) || earlierSearches.containsKey(seen.location()))
                    && !seen.fingerprint().matches(seen.status())) {
                throw new MovedException(seen.status());
            }
        }
        return missed;
    }

    /**
     * The logs to search for again in the next listing, and from what time on. A log can turn over while it is looked at, so
     * only a listing that finds all as it was ends a search.
     */
    Map<Location, Long> unfinishedSearches() {
        return unfinishedSearches;
    }

    /** Returns the time from which the search goes, which an unfinished one may have set earlier. */
    private long begin(Location log, long sinceMillis) {
        return unfinishedSearches.merge(
                log, Math.min(sinceMillis, earlierSearches.getOrDefault(log, sinceMillis)), Math::min);
    }

    private boolean hasTurnedOver(TrackedFile seen, @Nullable FileStatus now) {
        if (seen.isBlank()) {
            return now == null || now.length() > 0 || !matcher.isSurelyUnchanged(seen, now);
        }
        // While a file with content may yet be found, any of the rotated ones may be that file.
        return now == null
                ? isGone.test(seen)
                        && (matcher.isListed(seen.location()) || RotatedNames.looksLikeALog(seen.location()))
                : !now.location().equals(seen.location());
    }

    /** @param rotatedTo the log's file, which had that identity, or its copy, if it was found under another name */
    private void search(Location log, long sinceMillis, @Nullable FileStatus rotatedTo, String identity)
            throws IOException {
        boolean renamed = rotatedTo != null && rotatedTo.identity().equals(identity);
        for (FileStatus file : rotated(log, rotatedTo == null ? null : rotatedTo.location())) {
            if (file.modifiedMillis() >= sinceMillis && isUnknown(file) && isWhole(file, log, renamed)) {
                TrackedFile original = null;
                for (TrackedFile lost : matcher.lost.values()) {
                    original =
                            lost.location().equals(log) && RotatedCopies.mayBeShorterCopy(lost, file) ? lost : original;
                }
                if (original == null || isGone.test(original)) {
                    enter(file, original != null);
                }
            }
        }
    }

    /** What was rotated before the first start is not read, even if it is as new as its log. */
    private void passOverEarlierTurns() throws IOException {
        List<FileStatus> logs = matcher.newFiles.stream()
                .filter(file -> file.length() == 0 || RotatedNames.looksLikeALog(file.location()))
                .sorted(Comparator.comparingLong(FileStatus::modifiedMillis).reversed())
                .limit(FileTracker.MOST_PINNED_LOGS)
                .toList();
        for (FileStatus log : logs) {
            for (FileStatus file : rotated(log.location(), null)) {
                if (file.modifiedMillis() >= log.modifiedMillis()
                        && isUnknown(file)
                        && isWhole(file, log.location(), false)) {
                    enter(file, true);
                }
            }
        }
    }

    private boolean isUnknown(FileStatus file) {
        return !taken.contains(FileMatcher.identityOf(file))
                && !watch.covers(file.location())
                && !matcher.unchanged.includesIdentity(FileMatcher.identityOf(file));
    }

    private boolean isWhole(FileStatus file, Location log, boolean renamed) throws IOException {
        return !isBeingCompressed(file) && (renamed || !isCopyOf(matcher.listed.get(log), file));
    }

    private void enter(FileStatus file, boolean asRead) throws IOException {
        TrackedFile entry = RotatedCopies.pinned(tracked.unread(file));
        taken.add(FileMatcher.identityOf(file));
        missed.add(asRead ? entry.knownBy(entry.fingerprint(), file.length()).withComplete(true) : entry);
    }

    /** Each watched log that has no entry since its last rotation, with the time of the newest rotated file. */
    private Map<Location, Long> vacancies(List<TrackedFile> entries) {
        Map<Location, Long> lastWritten = new HashMap<>();
        for (TrackedFile seen : entries) {
            if (!matcher.isListed(seen.location()) && !matcher.lost.containsKey(seen.id())) {
                logsOf(seen).forEach(log -> lastWritten.merge(log, seen.status().modifiedMillis(), Math::max));
            }
        }
        entries.forEach(seen -> lastWritten.remove(seen.location()));
        lastWritten
                .keySet()
                .removeIf(log ->
                        matcher.unchanged.includesName(log) || !watch.covers(log) || logsWithALostFile.contains(log));
        return lastWritten;
    }

    /** The names that a rotated file may have had. */
    private List<Location> logsOf(TrackedFile rotated) {
        Location file = rotated.location();
        if (!RotatedNames.isStamped(file)) {
            return List.of();
        }
        List<Location> directories = new ArrayList<>(List.of(file.parent()));
        if (NearbyDirectories.isForOldLogs(file.parent())) {
            directories.addAll(watch.directories());
        }
        return directories.stream()
                .map(directory -> directory.resolve(RotatedNames.unstamped(file)))
                .toList();
    }

    /** Whether a log has been rotated so often that the file that was seen is no longer kept. */
    boolean haveOutlived(TrackedFile seen) throws IOException {
        if (!matcher.isListed(seen.location())) {
            return false;
        }
        Set<FileStatus> rotated = rotated(seen.location(), null);
        boolean anyLater = false;
        for (FileStatus file : rotated) {
            anyLater = anyLater
                    || (file.length() > 0
                            && file.modifiedMillis() > seen.status().modifiedMillis()
                            && isWhole(file, seen.location(), false));
        }
        for (FileStatus file : rotated) {
            anyLater = anyLater && !seen.fingerprint().matchesTextOf(file);
        }
        return anyLater;
    }

    private Set<FileStatus> rotated(Location log, @Nullable Location rotatedTo) throws IOException {
        Set<FileStatus> rotated = new LinkedHashSet<>();
        for (Location name : NearbyDirectories.namesOf(log)) {
            for (FileStatus file : series(name.parent(), name.name())) {
                if (RotatedNames.hasRotatedName(file.location(), name)
                        || RotatedNames.isStampedAlike(file.location(), rotatedTo)) {
                    rotated.add(file);
                }
            }
            if (rotatedTo == null) {
                for (Location directory :
                        RotatedNames.looksLikeALog(name) ? nearby.forOldLogs(name) : List.<Location>of()) {
                    series(directory, name.name()).stream()
                            .filter(file -> RotatedNames.hasRotatedName(file.location(), name))
                            .forEach(rotated::add);
                }
                continue;
            }
            boolean linkMovedOn = !name.equals(log) && RotatedNames.isStampedAlike(name, rotatedTo);
            List<FileStatus> series = new ArrayList<>();
            for (Location directory : directoriesLike(rotatedTo.parent(), name)) {
                series.addAll(series(directory, linkMovedOn ? RotatedNames.unstamped(name) : name.name()));
            }
            for (FileStatus file : series) {
                Location place = file.location();
                if (RotatedNames.isStampedAlike(place, rotatedTo)
                        && (!linkMovedOn
                                || (rotatedTo.compareTo(place) < 0
                                        && place.name().compareTo(name.name()) < 0))) {
                    rotated.add(file);
                }
            }
        }
        return rotated;
    }

    /** A log's rotated files may go to a directory for each day or month, below its own. */
    private List<Location> directoriesLike(Location directory, Location log) throws IOException {
        if (!directory.uri().startsWith(log.parent().uri() + "/")) {
            return List.of(directory);
        }
        List<Location> alike = new ArrayList<>();
        for (Location parent : directoriesLike(directory.parent(), log)) {
            nearby.directoriesIn(parent).stream()
                    .filter(other -> RotatedNames.isStampedAlike(other, directory))
                    .forEach(alike::add);
        }
        return alike.isEmpty() ? List.of(directory) : alike;
    }

    private List<FileStatus> series(Location directory, String name) throws IOException {
        Map<String, List<FileStatus>> series = seriesByDirectory.get(directory);
        if (series == null) {
            series = nearby.filesIn(directory).stream()
                    .filter(file -> RotatedNames.isStamped(file.location()))
                    .collect(groupingBy(file -> RotatedNames.unstamped(file.location())));
            seriesByDirectory.put(directory, series);
        }
        return series.getOrDefault(name, List.of());
    }

    private boolean isBeingCompressed(FileStatus file) throws IOException {
        Location plain = RotatedNames.uncompressed(file.location());
        return RotatedNames.hasCompressedName(file.location())
                && (nearby.filesIn(plain.parent()).stream()
                                .anyMatch(other -> other.location().equals(plain))
                        || RotatedCopies.uncompressedBeside(file).isPresent());
    }

    /** The lines of such a file are read from the log itself, whose entry passes to the copy when the log is emptied. */
    private static boolean isCopyOf(@Nullable FileStatus log, FileStatus file) throws IOException {
        Optional<byte[]> start = ListedFiles.start(file, COMPARED_BYTES);
        if (start.isEmpty()) {
            return System.currentTimeMillis() - file.modifiedMillis() < COPYING_MILLIS;
        }
        return log != null
                && ListedFiles.start(log, start.get().length)
                        .filter(other -> Arrays.equals(other, start.get()))
                        .isPresent();
    }
}
