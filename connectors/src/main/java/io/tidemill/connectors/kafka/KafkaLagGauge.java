package io.tidemill.connectors.kafka;

import io.tidemill.streaming.connector.LagGauge;
import io.tidemill.streaming.connector.Progress;
import io.tidemill.streaming.connector.Range;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.common.TopicPartition;

/**
 * Asks the brokers for the ends of the partitions that the planner knows. What cannot be read yet counts too, or a
 * transaction that hangs would hide all that piles up behind it.
 */
record KafkaLagGauge(KafkaCluster cluster, SourceMetadata metadata) implements LagGauge {
    @Override
    public Range.Unit unit() {
        return Range.Unit.RECORDS;
    }

    @Override
    public Map<String, Long> measure(Progress committed) {
        List<SourcePartition> partitions = metadata.partitions();
        Map<TopicPartition, Long> ends = cluster.logEnds(SourceMetadata.partitionsOf(partitions));
        StoredOffsets positions = new StoredOffsets(committed);
        Map<String, Long> lags = new HashMap<>();
        for (SourcePartition state : partitions) {
            lags.put(
                    state.name,
                    state.backlog(positions.nextOffset(state.name, 0), ends.getOrDefault(state.partition, 0L)));
        }
        return lags;
    }
}
