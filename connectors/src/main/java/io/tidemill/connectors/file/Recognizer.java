package io.tidemill.connectors.file;

import io.tidemill.connectors.file.ListedFiles.MovedException;
import io.tidemill.rdd.internal.storage.FileStatus;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Decides which files of a listing have been seen before, and prunes the ledger of those that are gone. Confined to the
 * planner.
 */
final class Recognizer {
    /** Two writes this close together may leave a file with the same time. */
    static final long TIME_GRAIN_MILLIS = 50;
    /** Where names never stop changing, a file that so many listings in a row have lacked is gone all the same. */
    private static final int MOST_MISSES = 32;

    private final Ledger ledger;
    private final Stillness stillness;
    private final RotatedCopies copies;
    private final boolean consumedFilesLeave;
    private Map<Long, Integer> misses = Map.of();
    private long lastListingMillis;
    private boolean inDoubt;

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
     * @throws MovedException with the ledger unchanged, if the listing is out of date
     */
    List<SeenFile> unreadAmong(List<FileStatus> listing, boolean lastListing) throws IOException, InterruptedException {
        long now = System.currentTimeMillis();
        Matching matching = new Matching(
                ledger.files(), listing, copies, consumedFilesLeave, lastListingMillis - TIME_GRAIN_MILLIS);
        matching.run();
        List<SeenFile> known = new ArrayList<>(matching.found.values());
        known.addAll(matching.foundBlank);
        stillness.observe(known.stream().map(SeenFile::status).toList(), matching.strangers);

        List<SeenFile> newcomers = new ArrayList<>(matching.foundBlank);
        matching.strangers.forEach(file -> newcomers.add(ledger.unread(file)));
        List<SeenFile> unread = new ArrayList<>(copies.admit(newcomers, matching.found.values(), lastListing));
        unread.addAll(matching.found.values());
        unread.removeIf(SeenFile::complete);
        unread.sort(Comparator.comparingLong((SeenFile file) -> file.status().modifiedMillis())
                .thenComparing(file -> file.position() == 0)
                .thenComparing(SeenFile::location));

        known.forEach(ledger::put);
        // An empty listing may be that of a disk that is not mounted.
        prune(matching, !listing.isEmpty());
        lastListingMillis = now;
        return unread;
    }

    /** Whether the last listing lacked a known file that another listing may show. */
    boolean mayHaveMissedAFile() {
        return inDoubt;
    }

    private void prune(Matching matching, boolean mayForget) {
        Map<Long, Integer> before = misses;
        misses = new HashMap<>();
        inDoubt = matching.lost.values().stream().anyMatch(matching::mayHaveMissed);
        for (SeenFile lost : matching.lost.values()) {
            int count = before.getOrDefault(lost.id(), 0) + 1;
            if (mayForget && lost.missing() && (!matching.mayHaveMissed(lost) || count >= MOST_MISSES)) {
                ledger.remove(lost.id());
            } else {
                ledger.put(lost.notFound());
                misses.put(lost.id(), count);
            }
        }
    }
}
