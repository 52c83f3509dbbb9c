package io.tidemill.connectors.internal.file;

import static java.util.stream.Collectors.toSet;

import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Sets aside the files of one listing that have been read to their end and are still as they were. In a large directory
 * that is nearly all, so they take no part in the matching, and their entries are not kept in parsed form.
 */
final class UnchangedFiles {
    /** The whole listing. */
    final Map<Location, FileStatus> listed = new HashMap<>();

    /** The entries that are left to be matched. */
    final List<TrackedFile> otherEntries = new ArrayList<>();

    private final FileProgress tracked;
    private final Map<Location, Long> ids = new HashMap<>();
    private @Nullable Set<String> identities;

    /** @param trustedBeforeMillis a file that was last written before this cannot have changed and kept its time */
    UnchangedFiles(FileProgress tracked, List<FileStatus> listing, long trustedBeforeMillis) throws IOException {
        this.tracked = tracked;
        listing.forEach(file -> listed.put(file.location(), file));
        for (Iterator<TrackedFile> entries = tracked.files().iterator(); entries.hasNext(); ) {
            TrackedFile seen = entries.next();
            FileStatus file = listed.get(seen.location());
            if (file == null) {
                otherEntries.add(seen);
                continue;
            }
            boolean unchanged = seen.complete()
                    && !seen.missing()
                    && !seen.isBlank()
                    && seen.status().equals(file)
                    && (seen.status().modifiedMillis() < trustedBeforeMillis
                            || seen.fingerprint().matches(seen.status()));
            if (!unchanged || ids.putIfAbsent(file.location(), seen.id()) != null) {
                otherEntries.add(seen);
            }
        }
        // Another entry may have the better claim to the name, and a log that is being rotated must be watched.
        List<Location> contested = new ArrayList<>(tracked.unfinishedSearches().keySet());
        otherEntries.forEach(seen -> contested.add(seen.location()));
        for (Location name : contested) {
            Long id = ids.remove(name);
            if (id != null) {
                otherEntries.add(tracked.find(id).orElseThrow());
            }
        }
    }

    boolean contains(FileStatus file) {
        return includesName(file.location()) && file.equals(listed.get(file.location()));
    }

    boolean includesName(Location name) {
        return ids.containsKey(name);
    }

    /** @param identity as {@link FileMatcher#identityOf} gives it */
    boolean includesIdentity(String identity) {
        if (identities == null) {
            identities = statuses().map(FileMatcher::identityOf).collect(toSet());
        }
        return identities.contains(identity);
    }

    Stream<FileStatus> statuses() {
        return ids.keySet().stream().map(name -> Objects.requireNonNull(listed.get(name)));
    }

    /** The entries of those that rotation may be copying or compressing into one of the new files. */
    List<TrackedFile> possibleOriginalsOf(List<TrackedFile> newcomers) {
        Set<Location> names = new HashSet<>();
        Set<Location> series = new HashSet<>();
        for (TrackedFile file : ids.isEmpty() ? List.<TrackedFile>of() : newcomers) {
            RotatedNames.originalsOf(file.location()).stream()
                    .filter(this::includesName)
                    .forEach(names::add);
            Location unnumbered = RotatedNames.unnumbered(file.location());
            if (RotatedNames.hasCompressedName(file.location()) && !unnumbered.equals(file.location())) {
                series.add(unnumbered);
            }
        }
        if (!series.isEmpty()) {
            ids.keySet().stream()
                    .filter(name -> series.contains(RotatedNames.unnumbered(name)))
                    .forEach(names::add);
        }
        return names.stream()
                .flatMap(name -> tracked.find(Objects.requireNonNull(ids.get(name))).stream())
                .toList();
    }
}
