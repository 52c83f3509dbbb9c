package io.tidemill.connectors.file;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toSet;

import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import java.io.IOException;
import java.util.ArrayList;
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

    private final Ledger ledger;
    private final Stillness stillness;
    private final RotatedCopies copies;
    private final boolean consumedFilesLeave;
    private long lastListingMillis;

    Recognizer(Ledger ledger, Stillness stillness, boolean consumedFilesLeave) {
        this.ledger = ledger;
        this.stillness = stillness;
        this.copies = new RotatedCopies(stillness);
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
        matching.match(SeenFile::location, file -> List.of(file.location()), this::underItsName);
        if (!matching.lost.isEmpty()) {
            matching.followLostFiles();
        }
        Map<Long, SeenFile> found = matching.found;
        found.values().forEach(ledger::put);
        // A listing can miss a file that is being renamed, and an empty one may be that of a disk not mounted.
        for (SeenFile lost : matching.lost.values()) {
            if (matching.sighted.contains(Nameless.of(lost.status()))) {
                continue; // Still there, but renamed again before it could be checked.
            }
            if (!lost.missing()) {
                ledger.put(lost.notFound());
            } else if (!listing.isEmpty()) {
                ledger.remove(lost.id());
            }
        }
        List<FileStatus> known = found.values().stream().map(SeenFile::status).toList();
        stillness.observe(known, matching.strangers);

        matching.dropSecondNames();
        List<SeenFile> unread = new ArrayList<>(found.values());
        unread.removeIf(SeenFile::complete);

        if (!lastListing) {
            matching.strangers.removeAll(copies.toPutOff(matching.strangers, found.values()));
        }
        matching.strangers.forEach(file -> unread.add(ledger.unread(file)));
        unread.sort(Comparator.comparingLong((SeenFile file) -> file.status().modifiedMillis())
                .thenComparing(file -> file.position() == 0)
                .thenComparing(SeenFile::location));
        lastListingMillis = now;
        return unread;
    }

    private Optional<SeenFile> underItsName(SeenFile seen, FileStatus file) throws IOException {
        if (file.equals(seen.status()) && file.modifiedMillis() < lastListingMillis - TIME_GRAIN_MILLIS) {
            return Optional.of(seen.foundAs(file));
        }
        boolean sameInode = file.identity().equals(seen.status().identity());
        // A file that may have left and come back is a new delivery; one that has stayed was only touched.
        boolean stayed = !seen.missing() && !consumedFilesLeave;
        return confirmedByContent(
                isUnchanged(seen, file) || (sameInode && (stayed || hasGrown(seen, file))), seen, file);
    }

    private static Optional<SeenFile> confirmedByContent(boolean plausible, SeenFile seen, FileStatus file)
            throws IOException {
        return plausible && seen.fingerprint().matches(file.location())
                ? Optional.of(seen.foundAs(file))
                : Optional.empty();
    }

    private static boolean isUnchanged(SeenFile seen, FileStatus file) {
        return file.length() == seen.status().length()
                && file.modifiedMillis() == seen.status().modifiedMillis();
    }

    private static boolean hasGrown(SeenFile seen, FileStatus file) {
        return file.length() > seen.status().length();
    }

    /** What all names of one file have in common at one moment. */
    private record Nameless(String identity, long length, long modifiedMillis) {
        static Nameless of(FileStatus file) {
            return new Nameless(
                    file.identity().isEmpty() ? file.location().uri() : file.identity(),
                    file.length(),
                    file.modifiedMillis());
        }
    }

    @FunctionalInterface
    private interface Evidence {
        /** The entry brought up to date, if it is this file's. */
        Optional<SeenFile> recognize(SeenFile seen, FileStatus file) throws IOException;
    }

    /** Pairs the ledger's entries with one listing's files, each at most once. */
    private final class Matching {
        final Map<Long, SeenFile> lost = new LinkedHashMap<>();
        final Map<Long, SeenFile> found = new HashMap<>();
        final Set<FileStatus> strangers;
        /** Filled only when something is lost. */
        final Set<Nameless> sighted = new HashSet<>();

        private final Set<Location> listed;

        Matching(List<FileStatus> listing) {
            ledger.files().forEach(seen -> lost.put(seen.id(), seen));
            strangers = new LinkedHashSet<>(listing);
            listed = listing.stream().map(FileStatus::location).collect(toSet());
        }

        /** Rotation may have given a file a name that is no longer watched, so its whole directory is searched. */
        void followLostFiles() throws IOException {
            strangers.forEach(file -> sighted.add(Nameless.of(file)));
            Set<FileStatus> unwatched = new LinkedHashSet<>();
            if (!consumedFilesLeave) {
                for (Location directory : lost.values().stream()
                        .map(seen -> seen.location().parent())
                        .collect(toSet())) {
                    unwatched.addAll(Watch.allFilesIn(directory));
                }
                unwatched.forEach(file -> sighted.add(Nameless.of(file)));
                unwatched.removeIf(file -> listed.contains(file.location()));
            }
            strangers.addAll(unwatched);
            match(
                    SeenFile::location,
                    file -> unwatched.contains(file) ? List.of(file.location()) : List.of(),
                    Recognizer.this::underItsName);
            match(seen -> seen.status().identity(), Matching::identityIfAny, this::underAnotherName);
            match(SeenFile::location, file -> Rotation.originalsOf(file.location()), copies::carryOver);
            strangers.removeAll(unwatched);
        }

        /** A listing shows a file twice if it has a link, or was renamed while the listing was made. */
        void dropSecondNames() throws IOException {
            Map<String, SeenFile> byIdentity = new HashMap<>();
            Set<Nameless> taken = new HashSet<>();
            for (SeenFile seen : found.values()) {
                identityIfAny(seen.status()).forEach(identity -> byIdentity.put(identity, seen));
                taken.add(Nameless.of(seen.status()));
            }
            for (FileStatus file : List.copyOf(strangers)) {
                SeenFile twin = byIdentity.get(file.identity());
                if (!taken.add(Nameless.of(file))
                        || (twin != null
                                && twin.position() > 0
                                && twin.fingerprint().matches(file.location()))) {
                    strangers.remove(file);
                }
            }
        }

        private static List<String> identityIfAny(FileStatus file) {
            return file.identity().isEmpty() ? List.of() : List.of(file.identity());
        }

        private Optional<SeenFile> underAnotherName(SeenFile seen, FileStatus file) throws IOException {
            boolean looksRotated = seen.position() >= TELLING_BYTES
                    || listed.contains(seen.location())
                    || Rotation.sharesStem(seen.location(), file.location());
            return confirmedByContent(isUnchanged(seen, file) || (hasGrown(seen, file) && looksRotated), seen, file);
        }

        <K> void match(Function<SeenFile, K> keyOfSeen, Function<FileStatus, List<K>> keysOfFile, Evidence evidence)
                throws IOException {
            Map<K, List<SeenFile>> candidates = lost.values().stream().collect(groupingBy(keyOfSeen));
            for (FileStatus file : List.copyOf(strangers)) {
                for (K key : keysOfFile.apply(file)) {
                    for (SeenFile seen : candidates.getOrDefault(key, List.of())) {
                        if (lost.containsKey(seen.id()) && strangers.contains(file)) {
                            evidence.recognize(seen, file).ifPresent(now -> {
                                lost.remove(seen.id());
                                strangers.remove(file);
                                found.put(seen.id(), now);
                            });
                        }
                    }
                }
            }
        }
    }
}
