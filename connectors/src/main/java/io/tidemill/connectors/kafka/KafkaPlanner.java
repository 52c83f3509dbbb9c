package io.tidemill.connectors.kafka;

import io.tidemill.streaming.connector.LagGauge;
import io.tidemill.streaming.connector.Limit;
import io.tidemill.streaming.connector.Progress;
import io.tidemill.streaming.connector.Range;
import io.tidemill.streaming.connector.RateLimit;
import io.tidemill.streaming.connector.SourceContext;
import io.tidemill.streaming.connector.SourcePlan;
import io.tidemill.streaming.connector.SourcePlanner;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Cuts each batch's offset ranges. Positions are read from the progress table every time, because the stream may undo a
 * plan or replay one from its log.
 */
final class KafkaPlanner implements SourcePlanner {
    private static final Logger LOG = LoggerFactory.getLogger(KafkaSource.class);

    /** How old the list of topics and partitions may be while the source keeps up. */
    private static final long TOPICS_FRESH_MILLIS = 100;

    /** After this long without a record, looking for topics that often would be much of the stream's work. */
    private static final long QUIET_MILLIS = 10_000;

    /** How old the list may be while the source is quiet, and everything while a known backlog fills the batches. */
    private static final long RELAXED_FRESH_MILLIS = 1000;

    private final KafkaCluster cluster;
    private final SourceMetadata metadata;
    private final @Nullable Pattern pattern;
    private final StoredOffsets positions;
    private final LossPolicy losses;
    private final Limit ownLimit;
    private final RateLimit rate;
    private final Clock clock;
    private final RecordSizeSampler sizes;
    private final GroupOffsetCommitter groupOffsets;
    private final TruncationDetector truncations;

    private long topicsSeenAt;
    private long activeAt;
    private boolean doubtful;
    private boolean behind;
    private boolean endIsFixed;
    private int firstInLine;

    KafkaPlanner(
            KafkaCluster cluster,
            TopicSubscription topics,
            EndPosition end,
            LossPolicy losses,
            Limit ownLimit,
            RateLimit rate,
            SourceContext context) {
        this.cluster = cluster;
        this.metadata = new SourceMetadata(cluster, topics, end);
        this.pattern = topics.pattern();
        this.positions = new StoredOffsets(context.progress());
        this.losses = losses;
        this.ownLimit = ownLimit;
        this.rate = rate;
        this.clock = context.clock();
        this.activeAt = clock.millis();
        this.sizes = new RecordSizeSampler(cluster.kafka());
        this.groupOffsets = new GroupOffsetCommitter(cluster, clock);
        this.truncations = new TruncationDetector(cluster.kafka(), positions, losses);
    }

    /** Checks what is stored against the cluster, and stores a position for what the application has newly named. */
    void begin(TopicSubscription topics, StartPosition start) {
        List<String> known = positions.topics();
        refreshTopics(known);
        metadata.requireNamedTopics(known);
        metadata.requireReachableEnd();
        if (metadata.partitions().isEmpty()) {
            LOG.warn("{} has no {} yet.", cluster.kafka(), topics);
        }
        List<SourcePartition> unread = metadata.partitions().stream()
                .filter(state -> positions.identityOf(state.partition.topic()) == null)
                .toList();
        List<TopicPartition> wanted = SourceMetadata.partitionsOf(unread);
        // A topic that has come to match while the stream was stopped is read whole, as it would be had it run.
        Map<TopicPartition, Long> starts = pattern == null || positions.isEmpty()
                ? start.find(cluster, wanted)
                : start.findInLaterTopics(cluster, wanted);
        Map<TopicPartition, Long> seeks = RequestedSeeks.find(cluster, positions, metadata.partitions());
        if (!seeks.isEmpty() || starts.values().stream().anyMatch(offset -> offset > 0)) {
            // The epochs must be no older than the offsets that they vouch for.
            metadata.refreshEnds();
        }
        if (!NativeCodecs.temporaryDirectoryIsFit()) {
            requireCodecs();
        }
        // Nothing is stored before the last question is answered, so that a call that throws can be repeated.
        truncations.follow(unread);
        if (pattern != null
                && positions.isEmpty()
                && metadata.partitions().isEmpty()
                && start.movesOn(cluster.kafka())) {
            positions.setBegun(pattern);
        }
        starts.forEach((partition, offset) -> positions.setNextOffset(StoredOffsets.nameOf(partition), offset));
        for (SourcePartition state : metadata.partitions()) {
            Long offset = seeks.get(state.partition);
            if (offset != null) {
                LOG.info("{} goes on from offset {}, as 'checkpoint seek' asked.", state.name, offset);
                positions.seek(state, offset);
            }
        }
        for (KafkaCluster.Topic topic : metadata.topics()) {
            TopicIdentity stored = positions.identityOf(topic.name());
            if (stored == null) {
                adopt(topic);
            } else if (!topic.identity().continues(stored)) {
                // Only a plan may adopt the new topic: a replayed batch comes first, and stores offsets of the old one.
                losses.onReplaced(topic, stored, cluster.kafka());
            }
        }
    }

    @Override
    public SourcePlan plan(Limit limit) {
        long mostRecords = Math.min(limit.records(), ownLimit.records());
        long mostBytes = Math.min(limit.bytes(), ownLimit.bytes());
        refresh();
        List<SourcePartition> partitions = metadata.partitions();
        long[] from = new long[partitions.size()];
        long[] backlogs = new long[partitions.size()];
        long[] claims = new long[partitions.size()];
        for (int i = 0; i < from.length; i++) {
            from[i] = positionOf(partitions.get(i));
            backlogs[i] = partitions.get(i).backlog(from[i]);
            claims[i] = Math.min(backlogs[i], limit.positionsOf(partitions.get(i).name));
        }
        // A plan that only looks takes no turn, or a low rate could give every turn to one partition.
        int turns = Arrays.stream(claims).anyMatch(claim -> claim > 0) ? 1 : 0;
        firstInLine = partitions.isEmpty() ? 0 : (firstInLine + turns) % partitions.size();
        long[] shares = FairShares.divide(mostRecords, claims, firstInLine);
        trimToBytes(shares, from, mostBytes);
        SourcePlan plan = cut(from, shares);
        long planned = 0;
        long left = 0;
        for (int i = 0; i < shares.length; i++) {
            planned += shares[i];
            left += backlogs[i] - shares[i];
        }
        if (planned > 0) {
            activeAt = clock.millis();
        }
        behind = left > 0 && left >= planned;
        doubtful = false;
        return plan;
    }

    @Override
    public Map<String, Long> positions() {
        Map<String, Long> offsets = new LinkedHashMap<>();
        metadata.partitions()
                .forEach(state -> offsets.put(state.name, positions.nextOffset(state.name, state.firstOffset)));
        return offsets;
    }

    @Override
    public RateLimit rateLimit() {
        return rate;
    }

    @Override
    public Optional<LagGauge> lagGauge() {
        return Optional.of(new KafkaLagGauge(cluster, metadata));
    }

    @Override
    public void fixEnd() {
        refreshTopics();
        metadata.refreshEnds();
        endIsFixed = true;
    }

    @Override
    public void committed(Progress progress) {
        groupOffsets.offer(new StoredOffsets(progress));
    }

    @Override
    public void close() {
        try (sizes) {
            groupOffsets.close();
        }
    }

    /** Fails now, and not with some later batch, if the topics show a compression that this JVM cannot unpack. */
    private void requireCodecs() {
        for (KafkaCluster.Topic topic : metadata.topics()) {
            cluster.topicSetting(topic.name(), "compression.type")
                    .ifPresent(codec -> NativeCodecs.require(codec, cluster.kafka()));
        }
        sizes.sampleLatest(metadata.partitions());
    }

    private void refresh() {
        boolean coasting = behind || endIsFixed;
        long age = Math.abs(clock.millis() - topicsSeenAt);
        boolean quiet = clock.millis() - activeAt >= QUIET_MILLIS;
        boolean due = doubtful || age >= (coasting || quiet ? RELAXED_FRESH_MILLIS : TOPICS_FRESH_MILLIS);
        // Until this plan succeeds: after a failure nothing that was known can be trusted.
        doubtful = true;
        if (due) {
            refreshTopics();
            if (coasting) {
                metadata.refreshFirstOffsets();
            }
        }
        if (!endIsFixed && (due || !behind)) {
            metadata.refreshEnds();
            // A log that has become shorter is most likely another topic's, and so may be one that ends a silence.
            if (!due && metadata.partitions().stream().anyMatch(quiet ? this::isNotAtTheEnd : this::isPastTheEnd)) {
                refreshTopics();
            }
        }
        checkIdentities();
        truncations.follow(metadata.partitions());
    }

    private void refreshTopics() {
        refreshTopics(List.of());
    }

    private void refreshTopics(List<String> stored) {
        metadata.refreshTopics(stored, this::onVanished);
        topicsSeenAt = clock.millis();
    }

    /** The position stays, so a topic that is back under its old id is read on from there. */
    private void onVanished(SourcePartition state) {
        long unread = state.backlog(positions.nextOffset(state.name, state.firstOffset));
        if (unread > 0) {
            losses.onAbsent(state.partition.topic(), cluster);
            LOG.warn("{} has been deleted with {} offsets unread.", state.name, unread);
        }
    }

    private void checkIdentities() {
        for (KafkaCluster.Topic topic : metadata.topics()) {
            TopicIdentity stored = positions.identityOf(topic.name());
            if (stored != null && !topic.identity().continues(stored)) {
                losses.onReplaced(topic, stored, cluster.kafka());
                LOG.warn(
                        "Topic '{}' on {} has been replaced, and is read from its start.",
                        topic.name(),
                        cluster.kafka());
                positions.forget(topic.name());
                adopt(topic);
            } else if (stored == null
                    || (!stored.hasTopicId() && topic.identity().hasTopicId())) {
                adopt(topic);
            }
        }
    }

    private void adopt(KafkaCluster.Topic topic) {
        positions.setIdentity(topic);
        if (pattern != null) {
            positions.clearBegun(pattern);
        }
    }

    private boolean isNotAtTheEnd(SourcePartition state) {
        return isPastTheEnd(state) || state.backlog(positions.nextOffset(state.name, 0)) > 0;
    }

    private boolean isPastTheEnd(SourcePartition state) {
        return positions.nextOffset(state.name, 0) > state.readableEnd;
    }

    private long positionOf(SourcePartition state) {
        long position = positions.nextOffset(state.name, state.firstOffset);
        if (position <= state.readableEnd) {
            return position;
        }
        // An open transaction may hold the readable end back. Otherwise the log has shrunk.
        long logEnd = cluster.logEnd(state.partition);
        if (logEnd < position) {
            losses.onTruncated(state.partition, logEnd, position);
            LOG.warn("{} has shrunk from offset {} to {}, where reading goes on.", state.name, position, logEnd);
        }
        return Math.min(position, logEnd);
    }

    /** Every partition keeps at least one record, however large. */
    private void trimToBytes(long[] shares, long[] from, long mostBytes) {
        List<SourcePartition> partitions = metadata.partitions();
        sizes.update(partitions, from, shares, firstInLine, mostBytes);
        long[] bytes = new long[shares.length];
        Arrays.setAll(bytes, i -> shares[i] * partitions.get(i).size.bytesPerRecord());
        long[] granted = FairShares.divide(mostBytes, bytes, firstInLine);
        for (int i = 0; i < shares.length; i++) {
            if (granted[i] < bytes[i]) {
                shares[i] = Math.max(1, granted[i] / partitions.get(i).size.bytesPerRecord());
            }
        }
    }

    /** A range takes in any offsets that have expired, so that its reader alone decides and counts their loss. */
    private SourcePlan cut(long[] from, long[] shares) {
        List<SourcePartition> partitions = metadata.partitions();
        List<Range> ranges = new ArrayList<>(partitions.size());
        Map<String, Long> backlog = new HashMap<>();
        for (int i = 0; i < from.length; i++) {
            SourcePartition state = partitions.get(i);
            long until = Math.max(from[i], Math.min(state.firstOffset, state.bound)) + shares[i];
            if (until > from[i]) {
                ranges.add(state.range(from[i], until));
            }
            positions.setNextOffset(state.name, until);
            backlog.put(state.name, state.backlog(until));
        }
        return new SourcePlan(ranges, backlog);
    }
}
