package io.tidemill.connectors.kafka;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.kafka.common.TopicPartition;

/**
 * A source's topics and partitions as last seen, so that a batch cut from a known backlog asks the broker nothing. A
 * call that throws changes nothing that a later one would not mend. Confined to the planner.
 */
final class Catalog {
    private final Cluster cluster;
    private final Topics wanted;
    private String clusterId = "";
    private Map<String, Cluster.Topic> topics = Map.of();
    private List<Lane> lanes = List.of();

    Catalog(Cluster cluster, Topics wanted) {
        this.cluster = cluster;
        this.wanted = wanted;
    }

    /** The topics that exist, sorted by name. */
    Collection<Cluster.Topic> topics() {
        return topics.values();
    }

    void requireNamedTopics() {
        for (String name : wanted.named()) {
            if (!topics.containsKey(name)) {
                throw cluster.unknownTopic(name);
            }
        }
    }

    /** Sorted by topic and partition. */
    List<Lane> lanes() {
        return lanes;
    }

    /** Finds new, deleted and replaced topics and new partitions, and the offsets of what is new. */
    void refreshTopics() {
        List<String> names = wanted.listIn(cluster);
        Map<String, Cluster.Topic> found = cluster.describe(clusterId, names);
        if (!found.equals(topics)) {
            // Another cluster at the same address shows first in its topic ids.
            clusterId = cluster.id();
            found = cluster.describe(clusterId, names);
            lanes = lanesOf(found);
            topics = found;
        }
    }

    void refreshEnds() {
        refreshEnds(lanes);
    }

    void refreshFirstOffsets() {
        refreshFirstOffsets(lanes);
    }

    private List<Lane> lanesOf(Map<String, Cluster.Topic> found) {
        Map<String, Lane> known = new TreeMap<>();
        lanes.forEach(lane -> known.put(lane.name, lane));
        List<Lane> all = new ArrayList<>();
        List<Lane> added = new ArrayList<>();
        for (Cluster.Topic topic : found.values()) {
            for (int index = 0; index < topic.partitions(); index++) {
                Lane lane = new Lane(topic, index);
                Lane old = known.get(lane.name);
                if (old != null && old.rangeDetails.equals(lane.rangeDetails)) {
                    all.add(old);
                } else {
                    all.add(lane);
                    added.add(lane);
                }
            }
        }
        refreshFirstOffsets(added);
        refreshEnds(added);
        return all;
    }

    private void refreshEnds(List<Lane> some) {
        Map<TopicPartition, Long> ends = cluster.readableEnds(partitionsOf(some));
        some.forEach(lane -> lane.readableEnd = ends.getOrDefault(lane.partition, lane.readableEnd));
    }

    private void refreshFirstOffsets(List<Lane> some) {
        Map<TopicPartition, Long> firsts = cluster.firstOffsets(partitionsOf(some));
        some.forEach(lane -> lane.firstOffset = firsts.getOrDefault(lane.partition, lane.firstOffset));
    }

    static List<TopicPartition> partitionsOf(List<Lane> some) {
        return some.stream().map(lane -> lane.partition).toList();
    }
}
