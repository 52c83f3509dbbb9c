package io.tidemill.connectors.kafka;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * One record of a topic. It is plain data, so it can be shuffled, cached and kept in windows and state whenever its key
 * and value can.
 *
 * @param timestamp milliseconds since the epoch, set by the producer or the broker as the topic is configured
 * @param key null if the record has none
 * @param value null for a tombstone
 * @param <K> the type of the key
 * @param <V> the type of the value
 */
public record KafkaRecord<K extends @Nullable Object, V extends @Nullable Object>(
        String topic, int partition, long offset, long timestamp, K key, V value, KafkaHeaders headers)
        implements Serializable {}
