package io.tidemill.connectors.kafka;

import io.tidemill.streaming.connector.Range;
import java.util.Map;
import org.apache.kafka.common.TopicPartition;

/** What the planner last learnt about one partition. None of it is a position, so losing it loses nothing. */
final class SourcePartition {
    final TopicPartition partition;
    final String name;
    final TopicIdentity identity;
    final RecordSizeSampler.Estimate size = new RecordSizeSampler.Estimate();

    volatile long firstOffset;
    long readableEnd;
    /** The first offset that the application does not want read, if it is known. */
    volatile long bound = Long.MAX_VALUE;

    private int leaderEpoch = StoredOffsets.NO_EPOCH;
    private Map<String, String> rangeDetails;

    SourcePartition(KafkaCluster.Topic topic, int index) {
        partition = new TopicPartition(topic.name(), index);
        name = StoredOffsets.nameOf(partition);
        identity = topic.identity();
        rangeDetails = StoredOffsets.rangeDetails(identity, leaderEpoch);
    }

    /** That of the leader that gave {@link #readableEnd}. */
    int leaderEpoch() {
        return leaderEpoch;
    }

    void setEnd(long offset, int epoch) {
        readableEnd = offset;
        if (epoch != leaderEpoch) {
            leaderEpoch = epoch;
            rangeDetails = StoredOffsets.rangeDetails(identity, epoch);
        }
    }

    Range range(long from, long until) {
        return new Range(name, from, until, Range.Unit.RECORDS, rangeDetails);
    }

    /** The offsets that can still be read from {@code position} on. */
    long backlog(long position) {
        return backlog(position, readableEnd);
    }

    /** The same up to another readable end. For any thread. */
    long backlog(long position, long end) {
        return Math.max(0, Math.min(end, bound) - Math.max(position, firstOffset));
    }
}
