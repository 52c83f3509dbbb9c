package io.tidemill.connectors.kafka;

import io.tidemill.streaming.connector.Range;
import java.util.Map;
import org.apache.kafka.common.TopicPartition;

/** What the planner last learnt about one partition. None of it is a position, so losing it loses nothing. */
final class Lane {
    final TopicPartition partition;
    final String name;
    final Map<String, String> rangeDetails;
    final RecordSizes.Estimate size = new RecordSizes.Estimate();

    long firstOffset;
    long readableEnd;

    Lane(Cluster.Topic topic, int index) {
        partition = new TopicPartition(topic.name(), index);
        name = Positions.nameOf(partition);
        rangeDetails = Positions.rangeDetails(topic.identity());
    }

    Range range(long from, long until) {
        return new Range(name, from, until, Range.Unit.RECORDS, rangeDetails);
    }

    /** The offsets that can still be read from {@code position} on. */
    long backlog(long position) {
        return Math.max(0, readableEnd - Math.max(position, firstOffset));
    }
}
