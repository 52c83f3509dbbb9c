package io.tidemill.connectors.file;

import io.tidemill.rdd.TextOptions;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.rdd.internal.text.TextBytes;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Recognizes the new file that rotation makes by copying or compressing a log, which has its own inode. The copy shows
 * up before the original is emptied or deleted, so it is put off until that has happened or the settle time has passed.
 * Confined to the planner.
 */
final class RotatedCopies {
    private static final int COMPARED_BYTES = 64;

    private final Stillness stillness;
    /** The files that the last listing saw beside an original with the same start. */
    private final Set<Location> seenBesideOriginal = new HashSet<>();

    private enum Start {
        SAME,
        DIFFERENT,
        CHANGING
    }

    RotatedCopies(Stillness stillness) {
        this.stillness = stillness;
    }

    /** The new files that may be copies in the making of a followed file, or of another new one. */
    Set<FileStatus> toPutOff(Collection<FileStatus> strangers, Collection<SeenFile> followed) throws IOException {
        Map<Location, SeenFile> entries = new HashMap<>();
        followed.forEach(seen -> entries.put(seen.location(), seen));
        seenBesideOriginal.clear();
        Set<Location> arrived = new HashSet<>();
        strangers.forEach(file -> arrived.add(file.location()));
        Set<FileStatus> putOff = new HashSet<>();
        for (FileStatus file : strangers) {
            Location copy = file.location();
            for (Location original : Rotation.originalsOf(copy)) {
                SeenFile entry = entries.get(original);
                // Files that arrive together, as a.txt and a.txt.gz may, are more often separate deliveries.
                boolean live = entry != null || (arrived.contains(original) && Rotation.isNumbered(copy));
                Start start = live && !stillness.wasWatchedSettling(file) ? compare(original, copy) : Start.DIFFERENT;
                // Looked at last: an original that was emptied and written again since the listing also starts
                // differently.
                if (start != Start.DIFFERENT
                        || (entry != null && !entry.fingerprint().matches(original))) {
                    putOff.add(file);
                }
                if (start == Start.SAME) {
                    seenBesideOriginal.add(copy);
                }
            }
        }
        return putOff;
    }

    private static Start compare(Location original, Location copy) {
        try (InputStream one = TextBytes.open(Storage.of(original), original, TextOptions.defaults());
                InputStream other = TextBytes.open(Storage.of(copy), copy, TextOptions.defaults())) {
            byte[] start = other.readNBytes(COMPARED_BYTES);
            byte[] originalStart = one.readNBytes(start.length);
            if (originalStart.length == 0) {
                return Start.CHANGING;
            }
            return Arrays.equals(start, originalStart) ? Start.SAME : Start.DIFFERENT;
        } catch (IOException unfinishedOrGone) {
            return Start.CHANGING;
        }
    }

    /** The entry of a vanished file, carried over to a file with a rotated name if that is its copy. */
    Optional<SeenFile> carryOver(SeenFile seen, FileStatus file) throws IOException {
        Location copy = file.location();
        if (seen.position() == 0) {
            return Optional.empty();
        }
        boolean newer = file.modifiedMillis() >= seen.status().modifiedMillis();
        if (Rotation.hasCompressedName(copy)) {
            return newer && seen.fingerprint().matchesTextOf(copy)
                    ? knownByItsOwnBytes(seen, file, seen.position())
                    : Optional.empty();
        }
        if (newer && seen.fingerprint().matches(copy)) {
            return Optional.of(seen.foundAs(file));
        }
        // Lines were appended, and read, between the copying and the truncation, so the copy holds nothing new.
        boolean overtaken = seenBesideOriginal.contains(copy) && file.length() < seen.position();
        return overtaken ? knownByItsOwnBytes(seen, file, file.length()) : Optional.empty();
    }

    private static Optional<SeenFile> knownByItsOwnBytes(SeenFile seen, FileStatus file, long position)
            throws IOException {
        return Fingerprint.of(file.location(), file.length())
                .map(own -> seen.foundAs(file).readTo(position, false, own));
    }
}
