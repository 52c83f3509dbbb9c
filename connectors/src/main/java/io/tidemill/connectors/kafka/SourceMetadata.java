package io.tidemill.connectors.kafka;

import io.tidemill.rdd.TidemillException;
import io.tidemill.streaming.connector.UnavailableException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.apache.kafka.clients.admin.ListOffsetsResult.ListOffsetsResultInfo;
import org.apache.kafka.clients.admin.TopicListing;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TopicAuthorizationException;

/**
 * A source's topics and partitions as last seen, so that a batch cut from a known backlog asks the broker nothing. A
 * call that throws changes nothing that a later one would not mend. Confined to the planner, but for
 * {@link #partitions()}.
 */
final class SourceMetadata {
    private final KafkaCluster cluster;
    private final TopicSubscription wanted;
    private final EndPosition end;
    private String clusterId = "";
    private Map<String, KafkaCluster.Topic> topics = Map.of();
    private volatile List<SourcePartition> partitions = List.of();

    SourceMetadata(KafkaCluster cluster, TopicSubscription wanted, EndPosition end) {
        this.cluster = cluster;
        this.wanted = wanted;
        this.end = end;
    }

    /** The topics that exist, sorted by name. */
    Collection<KafkaCluster.Topic> topics() {
        return topics.values();
    }

    /** @param stored topics that earlier runs read */
    void requireNamedTopics(Collection<String> stored) {
        for (String name : wanted.named()) {
            if (!topics.containsKey(name)) {
                throw stored.contains(name) ? cluster.absentTopic(name) : cluster.unknownTopic(name);
            }
        }
    }

    /** Refuses ending offsets that a run could not reach, since it would take its input for complete without them. */
    void requireReachableEnd() {
        if (end instanceof EndPosition.Given given) {
            List<TopicPartition> existing = partitionsOf(partitions);
            given.offsets()
                    .forEach((partition, offset) ->
                            StartPosition.requireOffset(cluster, partition, existing.contains(partition), offset));
        }
    }

    /** Sorted by topic and partition. */
    List<SourcePartition> partitions() {
        return partitions;
    }

    /**
     * Finds new, deleted and replaced topics and new partitions, and the offsets of what is new.
     *
     * @param stored topics that earlier runs read, which may have been deleted since
     * @param onVanished hears of each partition whose topic has left a pattern's, and throws to keep it
     */
    void refreshTopics(Collection<String> stored, Consumer<SourcePartition> onVanished) {
        Set<String> names = new TreeSet<>(wanted.named());
        boolean brokerKnowsTopics = true;
        if (wanted.pattern() != null) {
            Collection<TopicListing> listed = cluster.listTopics();
            brokerKnowsTopics = !listed.isEmpty();
            listed.stream()
                    .filter(topic -> !topic.isInternal() && wanted.includes(topic.name()))
                    .forEach(topic -> names.add(topic.name()));
            // A listing leaves out what this client may not describe. Asked by name, the brokers say so.
            names.addAll(topics.keySet());
            names.addAll(stored);
        }
        Map<String, KafkaCluster.Topic> found = describe(names);
        if (!found.equals(topics)) {
            // Another cluster at the same address shows first in its topic ids.
            clusterId = cluster.id();
            found = describe(names);
            checkMissing(found, brokerKnowsTopics, onVanished);
            partitions = statesOf(found);
            topics = found;
        }
    }

    private Map<String, KafkaCluster.Topic> describe(Set<String> names) {
        try {
            return cluster.describe(clusterId, names);
        } catch (TidemillException e) {
            if (wanted.pattern() != null && KafkaFailures.causedBy(e, TopicAuthorizationException.class)) {
                throw new TidemillException(
                        e.getMessage() + " If the stream is done with that topic, leave it out of the pattern.", e);
            }
            throw e;
        }
    }

    /** A broker that is starting denies topics and partitions. A batch without them would look complete. */
    private void checkMissing(
            Map<String, KafkaCluster.Topic> found, boolean brokerKnowsTopics, Consumer<SourcePartition> onVanished) {
        for (SourcePartition state : partitions) {
            String name = state.partition.topic();
            KafkaCluster.Topic topic = found.get(name);
            if (topic == null) {
                if (wanted.pattern() == null
                        || !(brokerKnowsTopics || cluster.missingTopics().confirmDeleted(name))) {
                    throw cluster.absentTopic(name);
                }
                onVanished.accept(state);
            } else if (state.partition.partition() >= topic.partitions()
                    && topic.identity().hasTopicId()
                    && topic.identity().equals(state.identity)) {
                throw new UnavailableException(
                        "A broker of %s does not know partition %s yet. Check that it has finished starting."
                                .formatted(cluster.kafka(), state.name));
            }
        }
    }

    void refreshEnds() {
        refreshEnds(partitions);
    }

    void refreshFirstOffsets() {
        refreshFirstOffsets(partitions);
    }

    private List<SourcePartition> statesOf(Map<String, KafkaCluster.Topic> found) {
        Map<String, SourcePartition> known = new TreeMap<>();
        partitions.forEach(state -> known.put(state.name, state));
        List<SourcePartition> all = new ArrayList<>();
        List<SourcePartition> added = new ArrayList<>();
        for (KafkaCluster.Topic topic : found.values()) {
            for (int index = 0; index < topic.partitions(); index++) {
                SourcePartition state = new SourcePartition(topic, index);
                SourcePartition old = known.get(state.name);
                if (old != null && old.identity.equals(state.identity)) {
                    all.add(old);
                } else {
                    all.add(state);
                    added.add(state);
                }
            }
        }
        refreshFirstOffsets(added);
        refreshEnds(added);
        return all;
    }

    private void refreshEnds(List<SourcePartition> some) {
        Map<TopicPartition, ListOffsetsResultInfo> ends = cluster.readableEndsWithEpochs(partitionsOf(some));
        // Asked after the ends, so that no record before those can be beyond a bound that is still unknown.
        List<SourcePartition> unbounded =
                some.stream().filter(state -> state.bound == Long.MAX_VALUE).toList();
        Map<TopicPartition, Long> bounds = unbounded.isEmpty() ? Map.of() : end.find(cluster, partitionsOf(unbounded));
        for (SourcePartition state : some) {
            ListOffsetsResultInfo readable = Objects.requireNonNull(ends.get(state.partition));
            state.setEnd(readable.offset(), readable.leaderEpoch().orElse(StoredOffsets.NO_EPOCH));
            state.bound = bounds.getOrDefault(state.partition, state.bound);
        }
    }

    private void refreshFirstOffsets(List<SourcePartition> some) {
        Map<TopicPartition, Long> firsts = cluster.firstOffsets(partitionsOf(some));
        some.forEach(state -> state.firstOffset = firsts.getOrDefault(state.partition, state.firstOffset));
    }

    static List<TopicPartition> partitionsOf(List<SourcePartition> some) {
        return some.stream().map(state -> state.partition).toList();
    }
}
