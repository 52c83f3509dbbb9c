package io.tidemill.connectors.internal.file;

import io.tidemill.connectors.internal.file.ListedFiles.ForbiddenException;
import io.tidemill.connectors.internal.file.ListedFiles.MovedException;
import io.tidemill.formats.internal.reading.TextRecords.Ending;
import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.text.InputPaths;
import io.tidemill.streaming.connector.LagGauge;
import io.tidemill.streaming.connector.Limit;
import io.tidemill.streaming.connector.Progress;
import io.tidemill.streaming.connector.Range;
import io.tidemill.streaming.connector.SourceContext;
import io.tidemill.streaming.connector.SourcePlan;
import io.tidemill.streaming.connector.SourcePlanner;
import io.tidemill.streaming.connector.UnavailableException;
import io.tidemill.streaming.internal.input.QueuedPartitions;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Works through one listing at a time, oldest file first, each up to the length that it had in that listing. So a
 * backlog costs one listing, and a file that keeps growing starves no other. A file that has reached a limit of its own
 * is passed over. Used by one thread at a time.
 */
public final class FilePlanner implements SourcePlanner, QueuedPartitions {
    /** A larger file that was unreadable is not tried again until it settles. */
    private static final long CHEAP_RETRY_BYTES = 1L << 20;
    /** How often a listing is made again because files have moved: in one plan, or for the end of a last run. */
    private static final int MOST_RELISTINGS = 10;

    private final WatchedPaths watch;
    private final FileProgress tracked;
    private final FileTracker tracker;
    private final WriterDetector writers;
    private final SettledFiles settledFiles;
    private final @Nullable ConsumedFileCleaner cleaner;
    private final SubdirectoryCheck subdirectoryCheck;
    private final CutLineJoiner cutLines;
    private final Settings settings;
    private final Clock clock;
    private final UnreadableEntries unreadable = new UnreadableEntries();

    private final Deque<TrackedFile> queue = new ArrayDeque<>();
    /** The gauge reads it too. */
    private final Set<FileStatus> reportedUnreadable = ConcurrentHashMap.newKeySet();
    /** See {@link #storedShare}. Only for the latest plan's files. */
    private final Map<String, Double> storedShares = new HashMap<>();

    private final Set<Location> unfinished = new HashSet<>();
    private final BegunFiles scans = new BegunFiles();

    private WatchedPaths.@Nullable View fixedListing;
    private boolean fixedListingQueued;
    /** Whether a file of the fixed listing got away, so that only a new one can find it. */
    private boolean fixedListingOutdated;

    private int timesFixedAgain;
    private boolean lastPlanFailed;

    private long planBeganMillis;

    /** When the queue's listing was made, or 0 if one of its files is left to the next. */
    private long listedMillis;

    /** When the latest listing was made that has been planned in full, or 0. */
    private long finishedListingMillis;

    /**
     * A source's options.
     *
     * @param recursive whether the subdirectories of a watched directory are watched too
     * @param settleTime null for the defaults
     * @param archive where consumed files go, if they are removed; null deletes them
     * @param sinkMark the entry that shows a directory to be a sink's
     */
    public record Settings(
            InputPaths paths,
            boolean recursive,
            FileDecoding<?> decoding,
            long maxRecords,
            int maxFiles,
            @Nullable Duration settleTime,
            boolean removeConsumed,
            @Nullable Location archive,
            boolean skipLostInput,
            String sinkMark) {}

    public FilePlanner(Settings settings, SourceContext context) throws IOException {
        this.settings = settings;
        this.clock = context.clock();
        this.tracked = new FileProgress(context.progress());
        this.watch = new WatchedPaths(settings.paths(), settings.recursive(), settings.archive(), context);
        this.writers = new WriterDetector(Path.of("/proc/self/ns/pid"), Path.of("/"), settings.removeConsumed());
        this.settledFiles =
                new SettledFiles(clock, settings.settleTime(), new MoveDetector(watch.directories()), writers);
        this.cutLines = new CutLineJoiner(tracked, writers, settings.decoding());
        this.tracker = new FileTracker(tracked, watch, settledFiles, cutLines, unreadable, settings.removeConsumed());
        this.cleaner = settings.removeConsumed()
                ? new ConsumedFileCleaner(
                        settings.archive(),
                        watch,
                        settledFiles,
                        SparedFiles.of(context),
                        FileProgress.filesIn(context.progress()))
                : null;
        this.subdirectoryCheck = new SubdirectoryCheck(watch, context, settledFiles.settleMillis, settings.sinkMark());
    }

    @Override
    public Map<String, Long> positions() {
        Map<String, Long> bytesRead = new LinkedHashMap<>();
        tracked.files()
                .filter(file -> !file.missing())
                .sorted(Comparator.comparingLong(TrackedFile::id).reversed())
                .forEach(file -> bytesRead.putIfAbsent(file.status().location().toString(), file.position()));
        return bytesRead;
    }

    @Override
    public SourcePlan plan(Limit limit) throws InterruptedException {
        planBeganMillis = clock.millis();
        storedShares.clear();
        try {
            if (tracked.reloadIfStale() || lastPlanFailed) {
                lastPlanFailed = false;
                forgetListing();
            }
            if (cleaner != null) {
                forget(cleaner.removedFiles());
            }
            SourcePlan plan = fill(new PlanBuilder(limit));
            if (fixedListing != null && plan.ranges().isEmpty() && !plan.hasBacklog() && outage().isPresent()) {
                throw new TidemillException(outage().orElseThrow() + " All else in " + watch
                        + " has been read, but the stream has not caught up.");
            }
            return plan;
        } catch (IOException failure) {
            lastPlanFailed = true;
            throw new UnavailableException("Cannot look through " + watch + ": " + failure, failure);
        }
    }

    private void forget(Set<Long> removed) {
        Set<Location> names = new HashSet<>();
        removed.forEach(id -> tracked.remove(id).ifPresent(file -> names.add(file.location())));
        // An end that was fixed before the removal still shows them, and they would pass for new files that got away.
        // Even one that is queued is gone through again after a plan that fails.
        if (fixedListing != null && !names.isEmpty()) {
            fixedListing = fixedListing.without(names);
        }
    }

    @Override
    public Optional<String> outage() {
        return unreadable.summary();
    }

    @Override
    public Optional<Duration> backlogAge() {
        return Optional.of(Duration.ofMillis(Math.max(0, planBeganMillis - finishedListingMillis)));
    }

    @Override
    public Optional<List<Waiting>> waiting() {
        return listedMillis == 0
                ? Optional.empty()
                : Optional.of(queue.stream()
                        .filter(file -> !scans.has(file))
                        .<Waiting>map(this::asWaiting)
                        .toList());
    }

    @Override
    public void reorder(List<String> partitions) {
        // A copy's last line may go on in the file that follows it in the queue.
        if (queue.stream().noneMatch(file -> tracked.logCopiedTo(file).isPresent())) {
            Map<String, Integer> turns = new HashMap<>();
            partitions.forEach(partition -> turns.put(partition, turns.size()));
            List<TrackedFile> files = new ArrayList<>(queue);
            files.sort(Comparator.comparingInt(
                    file -> turns.getOrDefault(file.location().toString(), -1)));
            queue.clear();
            queue.addAll(files);
        }
    }

    @Override
    public double storedShare(String partition) {
        return storedShares.getOrDefault(partition, 1.0);
    }

    private void noteStoredShare(FileScan scan) {
        TrackedFile file = scan.file();
        long positions = file.position() + scan.bytesLeft();
        if (positions > 0) {
            storedShares.put(file.location().toString(), (double) file.status().length() / positions);
        }
    }

    private WaitingFile asWaiting(TrackedFile file) {
        return new WaitingFile(file, settings.decoding());
    }

    private SourcePlan fill(PlanBuilder batch) throws IOException, InterruptedException {
        boolean listed = false;
        Deque<TrackedFile> passed = new ArrayDeque<>();
        // An outdated end is fixed again even in a full batch, whose backlog must tell whether anything is left.
        while (queue.isEmpty()
                ? passed.isEmpty() && (fixedListingOutdated || (batch.hasRoom() && !listed))
                : batch.hasRoomFor(queue.element())) {
            if (queue.isEmpty()) {
                listed = true;
                enqueueListing(batch);
            } else if (batch.bytesFor(queue.element()) > 0) {
                advance(queue.element(), batch);
            } else {
                scans.pause(queue.element());
                passed.push(queue.remove());
            }
            if (queue.isEmpty() && passed.isEmpty() && listedMillis != 0) {
                finishedListingMillis = listedMillis;
            }
        }
        passed.forEach(queue::push);
        return batch.build();
    }

    private void enqueueListing(PlanBuilder batch) throws IOException, InterruptedException {
        for (int relistings = 0; ; relistings++) {
            if (fixedListingOutdated) {
                fixEnd();
            }
            if (fixedListingQueued) {
                return;
            }
            try {
                FileTracker.Findings findings = look(fixedListing == null ? watch.list() : fixedListing);
                findings.gone().forEach(file -> batch.add(gone(file)));
                enqueue(findings.unread());
                if (tracker.mayHaveMissedAFile()) {
                    fixEndAgainLater();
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

    private FileTracker.Findings look(WatchedPaths.View view) throws IOException, InterruptedException {
        if (!settings.recursive() && view.files().isEmpty() && tracked.isUntouched()) {
            subdirectoryCheck.check(view.passedOver());
        }
        unreadable.listed(view.unreadable());
        while (true) {
            try {
                return tracker.look(view.files(), fixedListing != null);
            } catch (ForbiddenException forbidden) {
                if (!unreadable.add(forbidden.file, String.valueOf(forbidden.getMessage()))) {
                    throw forbidden;
                }
            }
        }
    }

    private void enqueue(List<TrackedFile> unread) {
        listedMillis = planBeganMillis;
        fixedListingQueued = fixedListing != null;
        Set<FileStatus> present = new HashSet<>();
        Set<Location> names = new HashSet<>();
        for (TrackedFile file : unread) {
            present.add(file.status());
            names.add(file.location());
            if (!reportedUnreadable.contains(file.status())) {
                queue.add(file);
            }
        }
        reportedUnreadable.retainAll(present);
        unfinished.retainAll(names);
    }

    private void advance(TrackedFile file, PlanBuilder batch) throws IOException, InterruptedException {
        FileStatus status = file.status();
        if (!scans.has(file) && isBestLeftToSettle(status)) {
            dequeue();
            return;
        }
        if (status.length() == 0 && file.position() == 0) {
            // Never opened, since a named pipe looks the same and would wait for a writer.
            tracked.put(TrackedFile.unread(file.id(), status).withComplete(true));
            finish(status);
            return;
        }
        if (!scans.has(file) && !settings.decoding().isText() && !hasSettled(status)) {
            dequeue();
            return;
        }
        FileScan.Cut cut;
        FileScan current;
        try {
            current = scans.has(file) ? scans.of(file) : scans.begin(file, settings.decoding());
            cut = current.cut(
                    batch.records,
                    batch.bytesFor(file),
                    (listed, compressed, ending) -> mayReadLastRecord(file, listed, compressed, ending));
        } catch (IOException failure) {
            if (failure instanceof MovedException || ListedFiles.current(status).isEmpty()) {
                gotAway(file);
            } else if (failure.getCause() instanceof AccessDeniedException) {
                unreadable.add(file.location(), String.valueOf(failure.getMessage()));
            } else {
                tracker.owes(file, false);
                unreadable(status, failure, batch);
            }
            dequeue();
            return;
        }
        tracked.put(cut.after());
        noteStoredShare(current);
        tracker.owes(cut.after(), !cut.after().complete());
        if (cut.remainder()) {
            Range rest = lose(
                    cut.after(),
                    cut.from(),
                    "seemed finished, so its line %d was read without an ending, but the line goes on at byte %d. Have the writer end its lines, or set FileSource.settleTime(...) above its pauses. Go on without the rest of that line"
                            .formatted(cut.after().lines(), cut.from()));
            if (cut.recordCount() > 0) {
                batch.add(rest);
            }
        } else {
            batch.add(cut);
        }
        if (current.isExhausted()) {
            if (!cut.after().complete()) {
                joinCutLine(cut.after(), batch);
            } else if (cleaner == null) {
                settledFiles.forget(status);
            }
            finish(status);
        }
    }

    private void joinCutLine(TrackedFile copy, PlanBuilder batch) throws IOException, InterruptedException {
        CutLineJoiner.Halves line;
        try {
            line = cutLines.find(copy, queue, this::hasStopped).orElse(null);
        } catch (IOException failure) {
            // A next file that cannot be read says so at its own turn.
            if (failure instanceof MovedException || failure.getCause() instanceof NoSuchFileException) {
                gotAway(copy);
            }
            return;
        }
        if (line == null) {
            return;
        }
        TrackedFile next = line.second().after();
        tracked.put(line.first().after());
        tracked.put(next);
        batch.records--;
        batch.add(FileRange.of(line));
        List<TrackedFile> waiting = List.copyOf(queue);
        queue.clear();
        waiting.forEach(file -> queue.add(file.id() == next.id() ? next : file));
    }

    /** A file has left with lines unread, or may have. */
    private Range gone(TrackedFile file) {
        String what = file.complete()
                ? "was rotated away before it could be looked at again, so any lines after its byte %d are gone."
                : "was deleted, replaced or moved out of reach, and its lines from byte %d on were never read.";
        String remedy = " Put it back, under its own or a rotated name, or go on without them";
        return lose(file, file.position(), what.formatted(file.position()) + remedy);
    }

    /** Fails or, if so asked, gives a range that counts the loss. */
    private Range lose(TrackedFile file, long position, String problemAndRemedy) {
        if (!settings.skipLostInput()) {
            throw new TidemillException("The file " + file.location() + " " + problemAndRemedy
                    + " by restarting with FileSource.skipLostInput().");
        }
        return FileRange.lost(file, position);
    }

    private void finish(FileStatus file) throws IOException, InterruptedException {
        if (cleaner != null && fixedListing != null) {
            // The commit that follows then finds the file ready to be removed.
            settledFiles.awaitSettled(file);
        }
        dequeue();
    }

    private boolean mayReadLastRecord(TrackedFile file, FileStatus listed, boolean compressed, Ending ending)
            throws IOException, InterruptedException {
        Optional<TrackedFile> next = cutLines.successor(file, queue);
        if (next.filter(cutLines::continuesARecord).isPresent()) {
            return false;
        }
        return ending == Ending.LAST_LINE
                ? next.isPresent() || hasStopped(listed, compressed, ending)
                : !cutLines.goesOn(file, queue) && hasStopped(listed, compressed, ending);
    }

    /** A compressed file's own end shows that it is whole, unless its writer is about to add another member. */
    private boolean hasStopped(FileStatus file, boolean compressed, Ending ending)
            throws IOException, InterruptedException {
        if (compressed) {
            return !writers.isOpen(file.location());
        }
        // A log is held open for good, and its last stack trace must not wait for the next record.
        if (ending == Ending.LAST_LINE && !settledFiles.isSettled(file)) {
            return fixedListing == null ? settledFiles.isQuiet(file) : settledFiles.awaitQuiet(file);
        }
        return hasSettled(file);
    }

    /** The entry lets the next listing follow the file, even to a name that is not watched. */
    private void gotAway(TrackedFile file) throws IOException {
        TrackedFile unread = TrackedFile.unread(file.id(), file.status());
        tracked.putIfAbsent(unread);
        listedMillis = 0;
        tracker.owes(unread, file.position() == 0 && !unfinished.contains(file.location()));
        fixEndAgainLater();
        if (RotatedNames.looksLikeALog(file.location()) && (fixedListing == null || fixedListingOutdated)) {
            putOffTurnsAfter(file);
        }
    }

    /** A log's later files would otherwise overtake the one that the next listing has to find. */
    private void putOffTurnsAfter(TrackedFile file) throws IOException {
        String log = RotatedNames.unstamped(file.location());
        for (Iterator<TrackedFile> waiting = queue.iterator(); waiting.hasNext(); ) {
            TrackedFile later = waiting.next();
            if (later.id() != file.id()
                    && RotatedNames.unstamped(later.location()).equals(log)) {
                tracked.putIfAbsent(later);
                tracker.owes(later, later.status().length() > 0);
                scans.end(later);
                waiting.remove();
            }
        }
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
    private void unreadable(FileStatus file, IOException failure, PlanBuilder batch)
            throws IOException, InterruptedException {
        unfinished.add(file.location());
        if (failure instanceof FileScan.UnfitFileException || (hasSettled(file) && ListedFiles.isAsListed(file))) {
            if (FileScan.faultOf(file, settings.decoding()).isEmpty()) {
                throw failure; // The storage was at fault, so this is an outage and no bad record.
            }
            reportedUnreadable.add(file);
            batch.add(FileRange.unreadable(file, String.valueOf(failure.getMessage())));
        }
    }

    private boolean hasSettled(FileStatus file) throws IOException, InterruptedException {
        return fixedListing == null ? settledFiles.isSettled(file) : settledFiles.awaitSettled(file);
    }

    private void dequeue() throws IOException {
        scans.end(queue.remove());
    }

    private void forgetListing() throws IOException {
        listedMillis = 0;
        finishedListingMillis = 0;
        queue.clear();
        fixedListingQueued = false;
        reportedUnreadable.clear();
        scans.close();
    }

    @Override
    public Optional<LagGauge> lagGauge() {
        return Optional.of(new FileLagGauge(watch, reportedUnreadable::contains));
    }

    @Override
    public void fixEnd() throws IOException {
        fixedListing = watch.list();
        fixedListingOutdated = false;
        forgetListing();
    }

    @Override
    public void committed(Progress progress) {
        if (cleaner != null) {
            writers.refresh(); // One may have come since the listing.
            cleaner.removeConsumed(FileProgress.filesIn(progress));
        }
    }

    @Override
    public void close() {
        try (settledFiles;
                tracker) {
            scans.close();
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    /** One batch's ranges, and the room that is left in it. */
    private final class PlanBuilder {
        private final Limit limit;
        private final boolean beganWithBacklog = !queue.isEmpty();
        private final List<Range> ranges = new ArrayList<>();
        /** The bytes taken from each file that has a range. */
        private final Map<String, Long> taken = new HashMap<>();

        private final Map<String, Long> quietMillis = new HashMap<>();

        long records;
        long bytes;

        PlanBuilder(Limit limit) {
            this.limit = limit;
            this.records = Math.min(limit.records(), settings.maxRecords());
            this.bytes = limit.bytes();
        }

        boolean hasRoom() {
            return records > 0 && bytes > 0 && taken.size() < settings.maxFiles();
        }

        boolean hasRoomFor(TrackedFile file) {
            return hasRoom()
                    || (records > 0
                            && bytes > 0
                            && taken.containsKey(file.location().toString()));
        }

        /** How many more bytes the file may give. */
        long bytesFor(TrackedFile file) {
            String name = file.location().toString();
            long allowed = limit.positionsOf(name);
            // A copy's last line may go on in the next file, which must not be begun before then.
            if (allowed == Long.MAX_VALUE || tracked.logCopiedTo(file).isPresent()) {
                return bytes;
            }
            long worthwhile = allowed == 0 ? 0 : Math.max(allowed, scans.leastWorthReading(file));
            return Math.min(bytes, worthwhile - taken.getOrDefault(name, 0L));
        }

        void add(FileScan.Cut cut) {
            if (cut.recordCount() > 0) {
                records -= cut.recordCount();
                bytes -= cut.after().position() - cut.from();
                Range range = FileRange.of(cut);
                add(range);
                quietMillis.put(
                        range.partition(), listedMillis - cut.after().status().modifiedMillis());
            }
        }

        void add(Range range) {
            ranges.add(range);
            taken.merge(range.partition(), range.length(), Long::sum);
        }

        SourcePlan build() {
            boolean catchingUp = beganWithBacklog || !queue.isEmpty();
            Map<String, Long> backlog = new HashMap<>();
            taken.keySet().forEach(name -> backlog.put(name, 0L));
            // A file that is left to the next listing may hold records of any time.
            backlog.put(WaitingFile.ALL_NEW, listedMillis == 0 && catchingUp ? 1L : 0L);
            for (TrackedFile file : queue) {
                WaitingFile waiting = asWaiting(file);
                if (scans.has(file)) {
                    backlog.put(waiting.partition(), scans.of(file).bytesLeft());
                    noteStoredShare(scans.of(file));
                } else {
                    backlog.merge(waiting.countedAs(), waiting.backlog(), Long::sum);
                }
            }
            if (catchingUp) {
                // A stream that had kept up would have stopped waiting for such files long ago.
                ranges.replaceAll(range -> FileRange.quietFor(range, quietMillis.getOrDefault(range.partition(), 0L)));
            }
            return new SourcePlan(ranges, backlog);
        }
    }
}
