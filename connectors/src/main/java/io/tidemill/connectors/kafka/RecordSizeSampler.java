package io.tidemill.connectors.kafka;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.OffsetOutOfRangeException;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * Estimates the size of records that have not been read yet, by fetching a few. Offsets say nothing of bytes, and a
 * batch has to fit the heap before any task can report on it. Confined to the planner.
 */
final class RecordSizeSampler implements AutoCloseable {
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
    private @Nullable BoundedConsumer consumer;

    /** One partition's last two samples. The larger counts, since a range lies between them. */
    static final class Estimate {
        private long earlier;
        private long latest;
        private long sampledAt;

        long bytesPerRecord() {
            return Math.max(1, Math.max(earlier, latest));
        }

        private boolean isDue(long from, long length, long batchBytes) {
            long passed = from - sampledAt;
            return length >= LONG_RANGE || passed >= OFFSETS_PER_SAMPLE || passed * bytesPerRecord() > batchBytes / 16;
        }
    }

    RecordSizeSampler(ClientProperties kafka) {
        this.kafka = kafka;
    }

    /**
     * Brings the estimates up to date for ranges that are about to be planned. Partitions tend to change together, so
     * they take turns at being sampled, and all follow only when the one in turn has grown.
     *
     * @param positions where each partition stands
     * @param shares how many offsets each is to give
     */
    void update(List<SourcePartition> partitions, long[] positions, long[] shares, int firstInLine, long batchBytes) {
        boolean steady = false;
        for (int turn = 0; turn < shares.length; turn++) {
            int i = (firstInLine + turn) % shares.length;
            SourcePartition state = partitions.get(i);
            Estimate estimate = state.size;
            long from = Math.max(positions[i], state.firstOffset);
            long nearTheEnd = from + Math.max(0, shares[i] - SAMPLE_OFFSETS);
            if (shares[i] > 0 && estimate.latest == 0) {
                sample(state, from);
                if (nearTheEnd > from) {
                    sample(state, nearTheEnd);
                }
            } else if (shares[i] > 0 && !steady && estimate.isDue(from, shares[i], batchBytes)) {
                sample(state, nearTheEnd);
                steady = estimate.latest < 2 * estimate.earlier;
            }
        }
    }

    /** Fetches from the end of each partition, and so fails now if what is being written there cannot be unpacked. */
    void sampleLatest(List<SourcePartition> partitions) {
        for (SourcePartition state : partitions) {
            if (state.readableEnd > state.firstOffset) {
                fetch(state.partition, Math.max(state.firstOffset, state.readableEnd - SAMPLE_OFFSETS));
            }
        }
    }

    @Override
    public void close() {
        if (consumer != null) {
            consumer.close();
            consumer = null;
        }
    }

    private void sample(SourcePartition state, long offset) {
        List<ConsumerRecord<ByteBuffer, ByteBuffer>> records = fetch(state.partition, offset);
        state.size.sampledAt = offset;
        if (!records.isEmpty()) {
            long bytes = 0;
            for (ConsumerRecord<ByteBuffer, ByteBuffer> raw : records) {
                bytes += RecordDecoder.sizeOf(raw)
                        + KafkaHeaders.copyOf(raw.headers()).byteCount();
            }
            state.size.earlier = state.size.latest;
            state.size.latest = Math.max(1, bytes / records.size());
        }
    }

    /** Gives up on missing records and on a silent broker, since the range's reader will meet and report the same. */
    private List<ConsumerRecord<ByteBuffer, ByteBuffer>> fetch(TopicPartition partition, long offset) {
        if (consumer == null) {
            consumer = new BoundedConsumer(kafka, SMALL_FETCHES);
        }
        try {
            consumer.seek(partition, offset);
            return consumer.poll(kafka.timeout().dividedBy(4));
        } catch (OffsetOutOfRangeException e) {
            return List.of();
        } catch (KafkaException e) {
            close();
            throw KafkaFailures.of(kafka, "read " + partition, e);
        }
    }
}
