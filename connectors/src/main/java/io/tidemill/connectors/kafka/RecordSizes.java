package io.tidemill.connectors.kafka;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.OffsetOutOfRangeException;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * Estimates the size of records that have not been read yet, by fetching a few. Offsets say nothing of bytes, and a
 * batch has to fit the heap before any task can report on it. Confined to the planner.
 */
final class RecordSizes implements AutoCloseable {
    private static final int SAMPLE_OFFSETS = 32;

    /** A range this long is worth a round trip. */
    private static final int LONG_RANGE = 2_000;

    /** Shorter ranges share a sample for this many offsets, or for one sixteenth of a batch's bytes. */
    private static final int OFFSETS_PER_SAMPLE = 10_000;

    private static final Map<String, String> SMALL_FETCHES = Map.of(
            "isolation.level", "read_uncommitted",
            "max.partition.fetch.bytes", "16384",
            "max.poll.records", Integer.toString(SAMPLE_OFFSETS),
            "interceptor.classes", "");

    private final ClientProperties kafka;
    private @Nullable Consumer<ByteBuffer, ByteBuffer> consumer;

    /** One partition's last two samples. The larger counts, since a range lies between them. */
    static final class Estimate {
        private long earlier = 1;
        private long latest = 1;
        private long sampledAt = -1;

        long bytesPerRecord() {
            return Math.max(earlier, latest);
        }
    }

    RecordSizes(ClientProperties kafka) {
        this.kafka = kafka;
    }

    /** Brings a lane's estimate up to date for a range that is about to be planned. Mostly does nothing. */
    void consider(Lane lane, long from, long until, long batchBytes) {
        Estimate estimate = lane.size;
        if (estimate.sampledAt < 0) {
            sample(lane, from);
        }
        long unsampled = from - estimate.sampledAt;
        boolean stale = unsampled >= OFFSETS_PER_SAMPLE || unsampled * estimate.bytesPerRecord() > batchBytes / 16;
        if (until - from >= LONG_RANGE || stale) {
            sample(lane, Math.max(from, until - SAMPLE_OFFSETS));
            estimate.sampledAt = from;
        }
    }

    @Override
    public void close() {
        if (consumer != null) {
            RawConsumers.close(consumer);
            consumer = null;
        }
    }

    private void sample(Lane lane, long offset) {
        List<ConsumerRecord<ByteBuffer, ByteBuffer>> records = fetch(lane.partition, offset);
        lane.size.sampledAt = offset;
        if (!records.isEmpty()) {
            long bytes = 0;
            for (ConsumerRecord<ByteBuffer, ByteBuffer> raw : records) {
                bytes += RecordDecoder.sizeOf(raw)
                        + KafkaHeaders.copyOf(raw.headers()).byteCount();
            }
            lane.size.earlier = lane.size.latest;
            lane.size.latest = Math.max(1, bytes / records.size());
        }
    }

    /** Gives up on missing records and on a silent broker, since the range's reader will meet and report the same. */
    private List<ConsumerRecord<ByteBuffer, ByteBuffer>> fetch(TopicPartition partition, long offset) {
        if (consumer == null) {
            consumer = RawConsumers.open(kafka, SMALL_FETCHES);
        }
        try {
            consumer.assign(List.of(partition));
            consumer.seek(partition, offset);
            return consumer.poll(kafka.timeout().dividedBy(4)).records(partition);
        } catch (OffsetOutOfRangeException e) {
            return List.of();
        } catch (KafkaException e) {
            close();
            throw Failures.of(kafka, "read " + partition, e);
        }
    }
}
