package io.tidemill.connectors.file;

import io.tidemill.connectors.file.ListedFiles.MovedException;
import io.tidemill.rdd.TextOptions;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.streaming.connector.Limit;
import io.tidemill.streaming.connector.Progress;
import io.tidemill.streaming.connector.Range;
import io.tidemill.streaming.connector.SourcePlan;
import io.tidemill.streaming.connector.SourcePlanner;
import io.tidemill.streaming.connector.UnavailableException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Works through one listing at a time, oldest file first, each up to the length that it had in that listing. So a
 * backlog costs one listing, and a file that keeps growing starves no other. Used by one thread at a time.
 */
final class FilePlanner implements SourcePlanner {
    /** Stands for all files not yet begun, and holds back watermarks until they are. */
    private static final String WAITING_FILES = "(waiting files)";
    /** A plain file is cut into ranges of this size, which tasks read in parallel. */
    private static final long RANGE_BYTES = 4L << 20;
    /** A larger file that was unreadable is not tried again until it settles. */
    private static final long CHEAP_RETRY_BYTES = 1L << 20;
    /** How often a listing is made again because files have moved: in one plan, or for the end of a last run. */
    private static final int MOST_RELISTINGS = 10;

    private final Watch watch;
    private final Ledger ledger;
    private final Recognizer recognizer;
    private final Stillness stillness;
    private final @Nullable Cleaner cleaner;
    private final Settings settings;

    private final Deque<SeenFile> queue = new ArrayDeque<>();
    private final Set<FileStatus> reportedUnreadable = new HashSet<>();
    private final Set<Location> unfinished = new HashSet<>();
    private long queuedBytes;
    /** The scan of the queue's first file. */
    private @Nullable FileScan scan;

    private @Nullable List<FileStatus> fixedListing;
    private boolean fixedListingQueued;
    /** Whether a file of the fixed listing got away, so that only a new one can find it. */
    private boolean fixedListingOutdated;

    private int timesFixedAgain;
    private boolean lastPlanFailed;

    record Settings(TextOptions options, long maxRecords, int maxFiles) {}

    FilePlanner(
            Watch watch,
            Ledger ledger,
            Recognizer recognizer,
            Stillness stillness,
            @Nullable Cleaner cleaner,
            Settings settings) {
        this.watch = watch;
        this.ledger = ledger;
        this.recognizer = recognizer;
        this.stillness = stillness;
        this.cleaner = cleaner;
        this.settings = settings;
    }

    @Override
    public SourcePlan plan(Limit limit) throws InterruptedException {
        try {
            if (ledger.reloadIfStale() || lastPlanFailed) {
                lastPlanFailed = false;
                forgetListing();
            }
            if (cleaner != null) {
                cleaner.removedFiles().forEach(ledger::remove);
            }
            return fill(new Share(Math.min(limit.records(), settings.maxRecords()), limit.bytes()));
        } catch (IOException failure) {
            lastPlanFailed = true;
            throw new UnavailableException("Cannot look through " + watch + ": " + failure, failure);
        }
    }

    private SourcePlan fill(Share share) throws IOException, InterruptedException {
        boolean listed = false;
        // An outdated end is fixed again even in a full batch, whose backlog must tell whether anything is left.
        while (queue.isEmpty() ? fixedListingOutdated || (share.hasRoom() && !listed) : share.hasRoom()) {
            if (queue.isEmpty()) {
                listed = true;
                enqueueListing();
            } else {
                advance(queue.element(), share);
            }
        }
        long waiting = queuedBytes;
        if (scan != null) {
            share.backlog.put(queue.element().location().toString(), scan.bytesLeft());
            waiting -= weight(queue.element());
        }
        share.backlog.put(WAITING_FILES, waiting);
        return new SourcePlan(share.ranges, share.backlog);
    }

    private void enqueueListing() throws IOException, InterruptedException {
        for (int relistings = 0; ; relistings++) {
            if (fixedListingOutdated) {
                fixEnd();
            }
            Optional<List<FileStatus>> listing = fixedListing == null
                    ? watch.list()
                    : Optional.of(fixedListing).filter(files -> !fixedListingQueued);
            try {
                if (listing.isPresent()) {
                    enqueue(recognizer.unreadAmong(listing.get(), fixedListing != null));
                    if (recognizer.mayHaveMissedAFile()) {
                        fixEndAgainLater();
                    }
                }
                return;
            } catch (MovedException outdated) {
                fixedListingOutdated = fixedListing != null;
                if (relistings == MOST_RELISTINGS) {
                    throw outdated;
                }
            }
        }
    }

    private void enqueue(List<SeenFile> unread) {
        fixedListingQueued = fixedListing != null;
        Set<FileStatus> present = new HashSet<>();
        Set<Location> names = new HashSet<>();
        for (SeenFile file : unread) {
            present.add(file.status());
            names.add(file.location());
            if (!reportedUnreadable.contains(file.status())) {
                queue.add(file);
                queuedBytes += weight(file);
            }
        }
        reportedUnreadable.retainAll(present);
        unfinished.retainAll(names);
    }

    private void advance(SeenFile file, Share share) throws IOException, InterruptedException {
        FileStatus status = file.status();
        if (scan == null && isBestLeftToSettle(status)) {
            dequeue();
            return;
        }
        FileScan.Cut cut;
        FileScan current = scan;
        try {
            if (current == null) {
                current = FileScan.open(file, settings.options());
                scan = current;
            }
            cut = current.cut(
                    share.records,
                    current.isCompressed() ? share.bytes : Math.min(share.bytes, RANGE_BYTES),
                    this::hasSettled);
        } catch (IOException failure) {
            if (failure instanceof MovedException || ListedFiles.current(status).isEmpty()) {
                gotAway(file);
            } else {
                unreadable(status, failure, share);
            }
            dequeue();
            return;
        }
        ledger.put(cut.after());
        share.add(cut, current.isCompressed());
        if (current.isExhausted()) {
            if (cleaner != null) {
                // In a last run this waits, so that the commit that follows finds the file ready to be removed.
                hasSettled(status);
            }
            dequeue();
        }
    }

    /** The entry lets the next listing follow the file, even to a name that is not watched. */
    private void gotAway(SeenFile file) {
        ledger.putIfAbsent(SeenFile.unread(file.id(), file.status()));
        fixEndAgainLater();
    }

    private void fixEndAgainLater() {
        if (fixedListing != null && !fixedListingOutdated && timesFixedAgain++ < MOST_RELISTINGS) {
            fixedListingOutdated = true;
        }
    }

    private boolean isBestLeftToSettle(FileStatus file) throws IOException, InterruptedException {
        return unfinished.contains(file.location()) && file.length() > CHEAP_RETRY_BYTES && !hasSettled(file);
    }

    /** A file that is still being written, or has changed since the listing, is simply left to a later listing. */
    private void unreadable(FileStatus file, IOException failure, Share share)
            throws IOException, InterruptedException {
        unfinished.add(file.location());
        if (hasSettled(file)
                && Storage.of(file.location()).status(file.location()).equals(Optional.of(file))) {
            if (FileScan.isReadable(file, settings.options())) {
                throw failure; // The storage was at fault, so this is an outage and no bad record.
            }
            reportedUnreadable.add(file);
            share.add(FileRange.unreadable(file, String.valueOf(failure.getMessage())));
        }
    }

    private boolean hasSettled(FileStatus file) throws IOException, InterruptedException {
        return fixedListing == null ? stillness.isStill(file) : stillness.becomesStill(file);
    }

    private void dequeue() throws IOException {
        queuedBytes -= weight(queue.remove());
        closeScan();
    }

    /** About how many bytes are unread; never 0, which would pass for no backlog. */
    private static long weight(SeenFile file) {
        return Math.max(1, file.status().length() - file.position());
    }

    private void forgetListing() throws IOException {
        queue.clear();
        queuedBytes = 0;
        fixedListingQueued = false;
        reportedUnreadable.clear();
        closeScan();
    }

    private void closeScan() throws IOException {
        FileScan open = scan;
        scan = null;
        if (open != null) {
            open.close();
        }
    }

    @Override
    public void fixEnd() throws IOException {
        fixedListing = watch.list().orElse(List.of());
        fixedListingOutdated = false;
        forgetListing();
    }

    @Override
    public void committed(Progress progress) {
        if (cleaner != null) {
            cleaner.removeConsumed(Ledger.filesIn(progress));
        }
    }

    @Override
    public void close() {
        try (stillness) {
            closeScan();
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    /** One batch's ranges, and the room that is left in it. */
    private final class Share {
        final List<Range> ranges = new ArrayList<>();
        /** Has an entry for each file with a range. */
        final Map<String, Long> backlog = new HashMap<>();

        long records;
        long bytes;

        Share(long records, long bytes) {
            this.records = records;
            this.bytes = bytes;
        }

        boolean hasRoom() {
            return records > 0 && bytes > 0 && (scan != null || backlog.size() < settings.maxFiles());
        }

        void add(FileScan.Cut cut, boolean compressed) {
            if (cut.lineCount() > 0) {
                records -= cut.lineCount();
                bytes -= cut.after().position() - cut.from();
                add(FileRange.of(cut, compressed));
            }
        }

        void add(Range range) {
            ranges.add(range);
            backlog.put(range.partition(), 0L);
        }
    }
}
