package io.tidemill.connectors.kafka;

import io.tidemill.streaming.connector.Progress;
import io.tidemill.streaming.connector.Range;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * How a source's place is written in the checkpoint. This is stored format.
 *
 * <p>The entry {@code clicks-3} holds the next offset of partition 3, and {@code clicks/id} the topic's identity, which
 * each logged range repeats. No topic's name has a slash.
 */
record Positions(Progress progress) {
    private static final String IDENTITY_SUFFIX = "/id";
    private static final String IDENTITY_DETAIL = "id";

    static String nameOf(TopicPartition partition) {
        return partition.topic() + "-" + partition.partition();
    }

    static TopicPartition partitionNamed(String name) {
        return new TopicPartition(topicOf(name), Integer.parseInt(name.substring(name.lastIndexOf('-') + 1)));
    }

    /** The topic that an entry's key or a partition's name speaks of. */
    static String topicOf(String key) {
        return key.substring(0, Math.max(0, key.lastIndexOf(key.endsWith(IDENTITY_SUFFIX) ? '/' : '-')));
    }

    static Map<String, String> rangeDetails(TopicIdentity identity) {
        return Map.of(IDENTITY_DETAIL, identity.text());
    }

    static TopicIdentity identityOf(Range range) {
        return TopicIdentity.parse(Objects.requireNonNull(range.details().get(IDENTITY_DETAIL)));
    }

    @Nullable
    TopicIdentity identityOf(String topic) {
        String stored = progress.get(topic + IDENTITY_SUFFIX);
        return stored == null ? null : TopicIdentity.parse(stored);
    }

    void setIdentity(Cluster.Topic topic) {
        progress.put(topic.name() + IDENTITY_SUFFIX, topic.identity().text());
    }

    long nextOffset(String partitionName, long otherwise) {
        String stored = progress.get(partitionName);
        return stored == null ? otherwise : Long.parseLong(stored);
    }

    void setNextOffset(String partitionName, long offset) {
        progress.put(partitionName, Long.toString(offset));
    }

    Map<TopicPartition, Long> nextOffsets() {
        Map<TopicPartition, Long> offsets = new HashMap<>();
        progress.entries().forEach((key, value) -> {
            if (!key.endsWith(IDENTITY_SUFFIX)) {
                offsets.put(partitionNamed(key), Long.valueOf(value));
            }
        });
        return offsets;
    }

    void forget(String topic) {
        progress.entries().keySet().stream()
                .filter(key -> topicOf(key).equals(topic))
                .forEach(progress::remove);
    }
}
