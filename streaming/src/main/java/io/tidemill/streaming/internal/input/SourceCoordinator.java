package io.tidemill.streaming.internal.input;

import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.settings.Settings;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.support.Causes;
import io.tidemill.state.internal.checkpoint.Checkpoint;
import io.tidemill.state.internal.log.ManifestEdit;
import io.tidemill.streaming.connector.LagGauge;
import io.tidemill.streaming.connector.Limit;
import io.tidemill.streaming.connector.Progress;
import io.tidemill.streaming.connector.Range;
import io.tidemill.streaming.connector.RangeReader;
import io.tidemill.streaming.connector.Resources;
import io.tidemill.streaming.connector.SourceContext;
import io.tidemill.streaming.connector.SourcePlan;
import io.tidemill.streaming.connector.SourcePlanner;
import io.tidemill.streaming.connector.UnavailableException;
import io.tidemill.streaming.internal.graph.BatchScope;
import io.tidemill.streaming.internal.graph.SourceNode;
import io.tidemill.streaming.internal.graph.StreamNode;
import io.tidemill.streaming.internal.input.QueuedPartitions.Waiting;
import io.tidemill.streaming.internal.pace.BacklogTracker;
import io.tidemill.streaming.internal.pace.BatchSizer;
import io.tidemill.streaming.internal.pace.RateLimiter;
import io.tidemill.streaming.internal.progress.OwnedCheckpoint;
import io.tidemill.streaming.internal.progress.PlannedInput;
import io.tidemill.streaming.internal.progress.ProgressTable;
import io.tidemill.streaming.internal.progress.SourceClaims;
import io.tidemill.streaming.internal.tally.BatchTally;
import io.tidemill.streaming.internal.tally.NodeReporter;
import io.tidemill.streaming.internal.tally.PartitionReport;
import io.tidemill.streaming.internal.watch.StatusSnapshots;
import io.tidemill.streaming.status.SourceReport;
import java.time.Clock;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The driver's side of one source: plans its part in each batch, and makes an RDD of that. It holds only what committed
 * batches have left. Confined to the batch thread.
 */
public final class SourceCoordinator implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(SourceCoordinator.class);

    private final SourceClaims.Claim claim;
    private final Mill mill;
    private final String owner;
    private final BatchSizer sizer;
    private final BacklogTracker backlogTracker = new BacklogTracker();
    private final SourcePlanner planner;
    private final RangeReader<?> reader;
    private final RateLimiter rate;
    private final Clock clock;
    private final long openedAt;
    private boolean inputEnded;
    private boolean draining;
    private boolean cutOff;
    /** Whether it feeds a table, and some of what it held at the start is unread. */
    private boolean loading;
    /** Whether the latest plan stands in for the source's own, of which it then knows nothing. */
    private boolean skipped;

    /** Whether the latest plan was to have no ranges. */
    private boolean leftOut;
    /** What the latest plan leaves waiting, and what the last committed one did. */
    private Optional<List<Waiting>> waiting = Optional.empty();

    private Optional<List<Waiting>> lastWaiting = Optional.empty();

    private long readUntil = Long.MIN_VALUE;
    /** The last plan that the source itself made, which the batches without input leave standing. */
    private SourcePlan lastPlan = SourcePlan.EMPTY;

    private record Context(
            String name,
            Progress progress,
            String directory,
            Clock clock,
            Resources resources,
            Checkpoint checkpoint,
            Settings settings,
            Duration interval)
            implements SourceContext, OwnedCheckpoint, HostStream {
        @Override
        public void checkOwner() {
            checkpoint.checkOwner();
        }

        @Override
        public boolean isBeingCopied() {
            return checkpoint.isBeingCopied();
        }
    }

    /**
     * Opens the source. What it writes to its progress meanwhile is left for the caller to commit.
     *
     * @param owner under what name the stream's resources are kept
     */
    public SourceCoordinator(
            SourceClaims.Claim claim, Location directory, BatchSizer sizer, Mill mill, Clock clock, String owner)
            throws Exception {
        this.claim = claim;
        this.mill = mill;
        this.owner = owner;
        this.sizer = sizer;
        this.clock = clock;
        this.openedAt = clock.millis();
        SourceContext context = new Context(
                claim.name(),
                claim.progress(),
                directory.localPath().map(Object::toString).orElseGet(directory::uri),
                clock,
                new StreamResources(mill.backend().resources(), owner),
                claim.checkpoint(),
                mill.settings(),
                claim.node().slide());
        this.planner = claim.node().source().open(context);
        try {
            this.reader = claim.node().source().reader(context);
            this.rate =
                    new RateLimiter(planner.rateLimit(), claim.node().slide().toMillis());
        } catch (RuntimeException e) {
            planner.close();
            throw e;
        }
    }

    /** Those of {@code sources} that are upstream of any of {@code nodes}. */
    @SuppressWarnings("ReferenceEquality") // Nodes are told apart by identity.
    static List<SourceCoordinator> feeding(List<StreamNode<?>> nodes, List<SourceCoordinator> sources) {
        List<SourceNode<?>> upstream =
                nodes.stream().flatMap(node -> node.sources().stream()).toList();
        return sources.stream()
                .filter(source -> upstream.stream().anyMatch(node -> node == source.node()))
                .toList();
    }

    /** The name that its progress is stored under. */
    public String name() {
        return claim.name();
    }

    /** Its node in the graph. */
    public SourceNode<?> node() {
        return claim.node();
    }

    /** The table that its planner writes to. */
    public ProgressTable progress() {
        return claim.progress();
    }

    /** See {@link SourcePlanner#lagGauge}. */
    public Optional<LagGauge> lagGauge() {
        return planner.lagGauge();
    }

    /** Its part in the batch that an earlier run logged and did not commit. */
    public PlannedInput unfinished() {
        return claim.unfinished();
    }

    /** See {@link SourcePlanner#positions}. */
    public Map<String, Long> positions() {
        return planner.positions();
    }

    /** Makes later plans stop at what the source holds now. */
    public void fixEnd() throws Exception {
        planner.fixEnd();
    }

    /** The most that the next batch should take from it. */
    public Limit limit() {
        return sizer.limit();
    }

    /** About how many bytes a record takes. */
    public double recordBytes() {
        return sizer.recordBytes();
    }

    /** Says at what time the batch is that will be planned next. */
    public void moveTo(long time) {
        rate.moveTo(time);
    }

    /** Whether its rate limit lets it give no more before the next interval, once it has given {@code plan}. */
    public boolean isThrottledAfter(SourcePlan plan) {
        return isAsked() && !draining && rate.isSpentAfter(plan);
    }

    /** Names the next batch's ranges. How that moved the progress is left for the caller to take. */
    public SourcePlan plan(Limit limit) throws Exception {
        if (!isAsked()) {
            return planUnasked();
        }
        if (isThrottledAfter(new SourcePlan(List.of(), lastPlan.backlog()))) {
            return planNothing();
        }
        // What only this run has must be read before it ends, at whatever rate.
        return ask(draining ? limit : rate.bound(limit));
    }

    private SourcePlan ask(Limit limit) throws Exception {
        skipped = false;
        leftOut = false;
        SourcePlan plan = planner.plan(limit);
        waiting = planner instanceof QueuedPartitions queued ? queued.waiting() : Optional.empty();
        return plan;
    }

    /** Its part in a batch that takes no input. */
    public SourcePlan planUnasked() {
        skipped = false;
        leftOut = true;
        waiting = Optional.empty();
        // Records may be waiting anywhere, so no partition must look idle.
        Map<String, Long> backlog = new HashMap<>(lastPlan.backlog());
        backlog.replaceAll((partition, left) -> Math.max(1, left));
        return new SourcePlan(List.of(), backlog.isEmpty() ? Map.of(name(), 1L) : backlog);
    }

    /** A plan with no ranges, which shows the backlog as it is. */
    public SourcePlan planNothing() throws Exception {
        if (!isAsked()) {
            return planUnasked();
        }
        Map<String, Long> backlog = new HashMap<>(lastPlan.backlog());
        if (node().source().partitionsAreSequential()) {
            // Those that have been read to their end are behind it.
            backlog.values().removeIf(left -> left <= 0);
        }
        // Only the source can tell whether a partition that had nothing is still idle.
        if (backlog.isEmpty() || backlog.containsValue(0L)) {
            backlog.replaceAll((partition, left) -> 0L);
            SourcePlan own = ask(new Limit(1, 1, planner instanceof QueuedPartitions ? Map.of() : backlog));
            if (own.ranges().isEmpty()) {
                leftOut = true;
                return own;
            }
            progress().takeChanges();
            backlog = new HashMap<>(own.backlog());
            for (Range range : own.ranges()) {
                backlog.merge(range.partition(), range.length(), Long::sum);
            }
        } else {
            waiting = lastWaiting;
        }
        skipped = true;
        leftOut = true;
        return new SourcePlan(List.of(), backlog);
    }

    /** Whether its latest plan was to have no ranges, whatever it holds. */
    public boolean isLeftOut() {
        return leftOut;
    }

    /** The partitions that its latest plan leaves waiting, if it can tell. */
    public Optional<List<Waiting>> waiting() {
        return waiting;
    }

    /** See {@link QueuedPartitions#reorder}. */
    public void reorder(List<String> partitions) {
        if (planner instanceof QueuedPartitions queued) {
            queued.reorder(partitions);
        }
    }

    /** See {@link QueuedPartitions#storedShare}. */
    public double storedShare(String partition) {
        return planner instanceof QueuedPartitions queued ? queued.storedShare(partition) : 1;
    }

    /** The records of {@code ranges}, for a job that neither consumes nor counts them. */
    public Plan<?> rehearse(List<Range> ranges) {
        return RangeRdds.rehearsal(node().origin(), reader, ranges, owner);
    }

    /** Whether it is still read. A table is loaded even as a stream ends, for the records that only this run has. */
    public boolean isAsked() {
        return !inputEnded || loading;
    }

    /** Notes that it feeds a table. */
    void loadFirst() {
        loading = true;
    }

    /** Notes that nothing waits for the rest of its load. */
    void endLoad() {
        loading = false;
    }

    /** Whether it feeds a table that earlier plans have not loaded. */
    public boolean isLoading() {
        return loading;
    }

    /** Whether that is still so after {@code plan}, its latest. */
    public boolean isLoadingAfter(SourcePlan plan) {
        if (!loading || skipped || !plan.hasBacklog()) {
            return loading && plan.hasBacklog();
        }
        return planner.backlogAge()
                .map(age -> clock.millis() - age.toMillis() <= openedAt)
                .orElseGet(() -> !backlogTracker.finishesFirstBacklog(plan));
    }

    /** Why the source has nothing more to give after {@code plan}, though it still plans. A change is logged. */
    public Optional<String> outage(SourcePlan plan, String stream) {
        if (draining) {
            // The stream has closed the connection itself.
            return Optional.empty();
        }
        Optional<String> outage = planner.outage();
        if (outage.isPresent() != cutOff) {
            cutOff = outage.isPresent();
            LOG.info(
                    "The source '{}' of the stream '{}' {}",
                    name(),
                    stream,
                    outage.map("is cut off: "::concat).orElse("is in reach again."));
        }
        return plan.hasBacklog() ? Optional.empty() : outage;
    }

    /** Up to what batch time the batch at {@code time} leaves the source read. Ask once for each plan that is to run. */
    public long readUntil(SourcePlan plan, long time) {
        if (!skipped) {
            Optional<Duration> age = isAsked() ? planner.backlogAge() : Optional.empty();
            loading = isLoadingAfter(plan);
            readUntil = age.isPresent() ? time - age.get().toMillis() : backlogTracker.advance(plan, time);
        }
        return readUntil;
    }

    /** The records of {@code input}: held for the batch if the RDD may run {@code repeatedly}, and otherwise streamed. */
    public RDD<?> read(PlannedInput input, BatchScope batch, NodeReporter reporter, boolean repeatedly) {
        List<Range> ranges = input.plan().ranges();
        return read(reader, ranges, idleIn(input), batch, reporter, repeatedly && !ranges.isEmpty());
    }

    private Map<String, String> idleIn(PlannedInput input) {
        Map<String, String> idle = new HashMap<>();
        for (String partition : input.plan().backlog().keySet()) {
            String entry = input.changes().getOrDefault(partition, progress().get(partition));
            if (entry != null) {
                idle.put(partition, entry);
            }
        }
        input.plan().ranges().forEach(range -> idle.remove(range.partition()));
        return idle;
    }

    private <T extends @Nullable Object> RDD<T> read(
            RangeReader<T> typed,
            List<Range> ranges,
            Map<String, String> idle,
            BatchScope batch,
            NodeReporter reporter,
            boolean held) {
        Plan<T> scan = RangeRdds.scan(node().origin(), typed, ranges, idle, owner, reporter);
        return mill.rdd(
                held ? batch.hold(scan).then(scan.origin(), new CachedRecords<>(name(), typed, ranges, owner)) : scan);
    }

    /** Takes in its part in a batch that is being committed with {@code edit}. */
    public void commit(PlannedInput input, boolean takesInput, ManifestEdit edit) {
        progress().commit(input.changes(), edit);
        if (takesInput && isAsked()) {
            rate.charge(input.plan());
            lastPlan = input.plan();
            lastWaiting = waiting;
        }
    }

    /** Learns from a committed batch that took {@code nanos}, in whose tally this source is node {@code place}. */
    public SourceReport report(SourcePlan plan, BatchTally tally, int place, long nanos) {
        long records = tally.total(place, PartitionReport::records);
        long bad = tally.total(place, PartitionReport::bad);
        sizer.observe(records + bad, tally.total(place, PartitionReport::bytes), nanos, plan.hasBacklog());
        SourcePlan shown = plan.ranges().isEmpty() ? new SourcePlan(List.of(), lastPlan.backlog()) : plan;
        return new StatusSnapshots.SourceFigures(
                name(), shown, records, bad, tally.total(place, PartitionReport::lost));
    }

    /** Tells the source that its committed progress is durable. */
    public void acknowledge() throws Exception {
        try {
            planner.committed(progress().asCommitted());
        } catch (RuntimeException e) {
            if (Causes.find(e, UnavailableException.class) == null) {
                throw e;
            }
            LOG.debug("The source '{}' will hear of this commit with a later one.", name(), e);
        }
    }

    /** Whether the source's own last plan left a backlog. */
    public boolean hasUnread() {
        return lastPlan.hasBacklog();
    }

    /** Ends the input but for what the source has received and alone holds. Returns whether it is such a source. */
    public boolean stopReceiving() throws Exception {
        draining = planner.stopReceiving();
        inputEnded = !draining;
        return draining;
    }

    /** Whether the stream is ending, and must first read the records that this source alone holds. */
    boolean isDraining() {
        return draining;
    }

    /** Ends the input, and counts the records that the source alone holds and that no committed batch has had. */
    public long giveUpReceived() throws Exception {
        if (inputEnded || !stopReceiving()) {
            return 0;
        }
        SourcePlan rest = plan(limit());
        return rest.ranges().stream().mapToLong(Range::length).sum()
                + rest.backlog().values().stream().mapToLong(Long::longValue).sum();
    }

    @Override
    public void close() {
        planner.close();
    }
}
