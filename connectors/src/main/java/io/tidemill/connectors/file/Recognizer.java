package io.tidemill.connectors.file;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toSet;

import io.tidemill.rdd.TextOptions;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.rdd.internal.text.TextBytes;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;

/**
 * Decides which files of a listing have been seen before, and prunes the ledger of those that are gone. Confined to the
 * planner.
 *
 * <p>No single sign is enough: names are reused, inode numbers are reused at once, times are coarse and can be set, and
 * two different files may hold the same lines. So a file is recognized only by its content together with another sign.
 */
final class Recognizer {
    /** Two writes this close together may leave a file with the same time. */
    private static final long TIME_GRAIN_MILLIS = 50;
    /** So many equal bytes at the start of a file with the same inode are no coincidence. */
    private static final long TELLING_BYTES = 1024;

    private static final int RESEMBLANCE_BYTES = 64;

    private final Ledger ledger;
    private final Stillness stillness;
    private final boolean consumedFilesLeave;
    private long lastListingMillis;
    /** The files that the last listing put off. */
    private Set<Location> suspectedCopies = Set.of();

    Recognizer(Ledger ledger, Stillness stillness, boolean consumedFilesLeave) {
        this.ledger = ledger;
        this.stillness = stillness;
        this.consumedFilesLeave = consumedFilesLeave;
    }

    /**
     * Updates the ledger, and returns the files that may have something unread, oldest first.
     *
     * @param lastListing whether no later listing follows, so that nothing may be put off
     */
    List<SeenFile> unreadAmong(List<FileStatus> listing, boolean lastListing) throws IOException {
        long now = System.currentTimeMillis();
        Matching matching = new Matching(listing);
        matching.match(SeenFile::location, file -> List.of(file.location()), this::isSameUnderItsName);
        if (!matching.lost.isEmpty()) {
            matching.followLostFiles();
        }
        Map<Long, SeenFile> found = matching.found;
        found.values().forEach(ledger::put);
        // A listing can miss a file that is being renamed, and an empty one may be that of a disk not mounted.
        for (SeenFile lost : matching.lost.values()) {
            if (!lost.missing()) {
                ledger.put(lost.notFound());
            } else if (!listing.isEmpty()) {
                ledger.remove(lost.id());
            }
        }
        List<FileStatus> known = found.values().stream().map(SeenFile::status).toList();
        stillness.observe(known, matching.strangers);

        List<SeenFile> unread = new ArrayList<>(found.values());
        unread.removeIf(SeenFile::complete);
        Set<Location> followed = known.stream().map(FileStatus::location).collect(toSet());
        suspectedCopies = new HashSet<>();
        for (FileStatus file : matching.strangers) {
            if (!lastListing && mayBeACopyInTheMaking(file, followed)) {
                suspectedCopies.add(file.location());
            } else {
                unread.add(ledger.unread(file));
            }
        }
        unread.sort(Comparator.comparingLong((SeenFile file) -> file.status().modifiedMillis())
                .thenComparing(file -> file.position() == 0)
                .thenComparing(SeenFile::location));
        lastListingMillis = now;
        return unread;
    }

    private boolean isSameUnderItsName(SeenFile seen, FileStatus file) throws IOException {
        if (file.equals(seen.status()) && file.modifiedMillis() < lastListingMillis - TIME_GRAIN_MILLIS) {
            return true;
        }
        boolean sameInode = file.identity().equals(seen.status().identity());
        // A file that may have left and come back is a new delivery; one that has stayed was only touched.
        boolean stayed = !seen.missing() && !consumedFilesLeave;
        return (isUnchanged(seen, file) || (sameInode && (stayed || hasGrown(seen, file))))
                && seen.fingerprint().matches(file.location());
    }

    private static boolean isUnchanged(SeenFile seen, FileStatus file) {
        return file.length() == seen.status().length()
                && file.modifiedMillis() == seen.status().modifiedMillis();
    }

    private static boolean hasGrown(SeenFile seen, FileStatus file) {
        return file.length() > seen.status().length();
    }

    private boolean isRotatedCopy(SeenFile seen, FileStatus file) {
        return holdsWhatWasRead(seen, file) || isOvertakenCopy(seen, file);
    }

    /** Lines were appended, and read, between the copying and the truncation, so the copy holds nothing new. */
    private boolean isOvertakenCopy(SeenFile seen, FileStatus file) {
        return suspectedCopies.contains(file.location())
                && file.length() < seen.position()
                && !Rotation.hasCompressedName(file.location());
    }

    private static boolean holdsWhatWasRead(SeenFile seen, FileStatus file) {
        return seen.position() > 0
                && file.modifiedMillis() >= seen.status().modifiedMillis()
                && seen.fingerprint().matchesTextOf(file.location());
    }

    /** Rotation by copying shows the copy before it empties or deletes the original. */
    private boolean mayBeACopyInTheMaking(FileStatus file, Set<Location> followed) {
        return !stillness.wasWatchedSettling(file)
                && Rotation.originalsOf(file.location()).stream()
                        .anyMatch(original -> followed.contains(original) && startAlike(original, file.location()));
    }

    private static boolean startAlike(Location original, Location copy) {
        try (InputStream one = TextBytes.open(Storage.of(original), original, TextOptions.defaults());
                InputStream other = TextBytes.open(Storage.of(copy), copy, TextOptions.defaults())) {
            byte[] start = other.readNBytes(RESEMBLANCE_BYTES);
            byte[] originalStart = one.readNBytes(start.length);
            // An original that is empty by now was truncated since the listing, and the next one will show it.
            return originalStart.length == 0 || Arrays.equals(start, originalStart);
        } catch (IOException stillChanging) {
            return true;
        }
    }

    @FunctionalInterface
    private interface Evidence {
        boolean isSame(SeenFile seen, FileStatus file) throws IOException;
    }

    /** Pairs the ledger's entries with one listing's files, each at most once. */
    private final class Matching {
        final Map<Long, SeenFile> lost = new LinkedHashMap<>();
        final Map<Long, SeenFile> found = new HashMap<>();
        final Set<FileStatus> strangers;
        private final Set<Location> listed;

        Matching(List<FileStatus> listing) {
            ledger.files().forEach(seen -> lost.put(seen.id(), seen));
            strangers = new LinkedHashSet<>(listing);
            listed = listing.stream().map(FileStatus::location).collect(toSet());
        }

        /** Rotation may have given a file a name that is no longer watched, so its whole directory is searched. */
        void followLostFiles() throws IOException {
            Set<FileStatus> unwatched = new LinkedHashSet<>();
            if (!consumedFilesLeave) {
                for (Location directory : lost.values().stream()
                        .map(seen -> seen.location().parent())
                        .collect(toSet())) {
                    unwatched.addAll(Watch.allFilesIn(directory));
                }
                unwatched.removeIf(file -> listed.contains(file.location()));
            }
            strangers.addAll(unwatched);
            match(
                    SeenFile::location,
                    file -> unwatched.contains(file) ? List.of(file.location()) : List.of(),
                    Recognizer.this::isSameUnderItsName);
            match(seen -> seen.status().identity(), Matching::identityIfAny, this::wasRenamed);
            match(SeenFile::location, file -> Rotation.originalsOf(file.location()), Recognizer.this::isRotatedCopy);
            strangers.removeAll(unwatched);
        }

        private static List<String> identityIfAny(FileStatus file) {
            return file.identity().isEmpty() ? List.of() : List.of(file.identity());
        }

        private boolean wasRenamed(SeenFile seen, FileStatus file) throws IOException {
            boolean looksRotated = seen.position() >= TELLING_BYTES
                    || listed.contains(seen.location())
                    || Rotation.sharesStem(seen.location(), file.location());
            return (isUnchanged(seen, file) || (hasGrown(seen, file) && looksRotated))
                    && seen.fingerprint().matches(file.location());
        }

        <K> void match(Function<SeenFile, K> keyOfSeen, Function<FileStatus, List<K>> keysOfFile, Evidence evidence)
                throws IOException {
            Map<K, List<SeenFile>> candidates = lost.values().stream().collect(groupingBy(keyOfSeen));
            for (FileStatus file : List.copyOf(strangers)) {
                for (K key : keysOfFile.apply(file)) {
                    for (SeenFile seen : candidates.getOrDefault(key, List.of())) {
                        if (lost.containsKey(seen.id()) && strangers.contains(file) && evidence.isSame(seen, file)) {
                            pair(seen, file);
                        }
                    }
                }
            }
        }

        private void pair(SeenFile seen, FileStatus file) throws IOException {
            SeenFile now = seen.foundAs(file);
            if (!file.location().equals(seen.location()) && !seen.fingerprint().matches(file.location())) {
                // A compressed or overtaken copy is from here on known by its own bytes.
                long position = isOvertakenCopy(seen, file) ? file.length() : seen.position();
                Optional<Fingerprint> own = Fingerprint.of(file.location(), file.length());
                now = now.readTo(position, false, own.orElse(seen.fingerprint()));
            }
            lost.remove(seen.id());
            strangers.remove(file);
            found.put(seen.id(), now);
        }
    }
}
