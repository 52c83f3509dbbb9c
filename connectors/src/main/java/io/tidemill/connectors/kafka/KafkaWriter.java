package io.tidemill.connectors.kafka;

import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.function.Function;
import io.tidemill.streaming.connector.SinkContext;
import io.tidemill.streaming.connector.SinkTransaction;
import io.tidemill.streaming.connector.SinkWriter;
import io.tidemill.streaming.connector.UnavailableException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.errors.InvalidPidMappingException;
import org.apache.kafka.common.errors.InvalidProducerEpochException;
import org.apache.kafka.common.errors.InvalidTxnStateException;
import org.apache.kafka.common.errors.OutOfOrderSequenceException;
import org.apache.kafka.common.errors.ProducerFencedException;
import org.apache.kafka.common.errors.TransactionAbortableException;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.jspecify.annotations.Nullable;

/**
 * Writes each batch in one transaction, together with its marker in the progress topic. It mends nothing itself: after
 * any failure the stream opens a new writer, which fences this one and learns from the markers whether a commit of
 * unknown outcome went through.
 *
 * <p>A broker finishes a transaction after it has acknowledged the commit, and makes the same producer's next one wait
 * 20 ms if it comes too soon. So the driver's writer has two producers that take turns. A batch's id alone picks the
 * producer, so two instances that write the same batch always fence each other.
 */
final class KafkaWriter<T extends @Nullable Object> implements SinkWriter<T> {
    private static final String TRANSACTION_TIMEOUT = "transaction.timeout.ms";
    private static final long DEFAULT_TRANSACTION_MILLIS = 60_000;

    /** Brokers look for timed-out transactions only now and then. */
    private static final Duration EXPIRY_DELAY = Duration.ofSeconds(20);

    private static final Duration CLOSE_LIMIT = Duration.ofSeconds(1);

    private static final Map<String, String> DEFAULTS = Map.of(
            // A commit sends at once, so lingering only puts a batch's records and marker in fewer requests.
            "linger.ms", "20",
            "batch.size", "65536",
            "buffer.memory", "8388608",
            "retry.backoff.ms", "5",
            "max.block.ms", "15000");

    /** The broker has dropped the transaction or forgotten the producer, and a new one will do. */
    private static final List<Class<? extends KafkaException>> LOST_TRANSACTION = List.of(
            InvalidPidMappingException.class,
            InvalidTxnStateException.class,
            OutOfOrderSequenceException.class,
            TransactionAbortableException.class);

    private final Cluster cluster;
    private final SinkContext context;
    private final RecordEncoder<T, ?, ?> encoder;
    private final Destinations destinations;
    private final ProgressTopic progress;
    private final List<Producer<byte[], byte[]>> producers = new ArrayList<>();

    private KafkaWriter(Cluster cluster, SinkContext context, String progressTopic, RecordEncoder<T, ?, ?> encoder) {
        this.cluster = cluster;
        this.context = context;
        this.encoder = encoder;
        this.destinations = new Destinations(cluster);
        this.progress = new ProgressTopic(cluster, progressTopic, context);
    }

    /** Takes over {@code encoder}. */
    static <T extends @Nullable Object> KafkaWriter<T> open(
            ClientProperties kafka,
            SinkContext context,
            @Nullable String topic,
            String progressTopic,
            RecordEncoder<T, ?, ?> encoder) {
        KafkaWriter<T> writer = new KafkaWriter<>(new Cluster(kafka), context, progressTopic, encoder);
        try {
            if (topic != null) {
                writer.destinations.require(topic, null);
            }
            writer.destinations.requireCompacted(progressTopic, ProgressTopic.SETTINGS);
            writer.fenceEarlierWriters();
            return writer;
        } catch (RuntimeException e) {
            writer.close();
            throw e;
        }
    }

    @Override
    public OptionalLong lastCommittedBatch() {
        return progress.lastCommittedBatch(transactionTimeout().plus(EXPIRY_DELAY));
    }

    @Override
    public SinkTransaction<T> begin(long batchId) {
        return new Transaction(batchId, producers.get(Math.floorMod(batchId, producers.size())));
    }

    @Override
    public void close() {
        try (cluster;
                encoder) {
            producers.forEach(KafkaWriter::close);
        }
    }

    /** A closing producer aborts its open transaction, and unlike {@code abortTransaction} it does so in bounded time. */
    private static void close(Producer<?, ?> producer) {
        Failures.closeUninterrupted(() -> producer.close(CLOSE_LIMIT));
    }

    private void fenceEarlierWriters() {
        ClientProperties kafka = cluster.kafka();
        String prefix = Objects.requireNonNullElse(kafka.get("transactional.id"), "tidemill");
        int turns = context.part() == 0 ? 2 : 1;
        for (int turn = 0; turn < turns; turn++) {
            producers.add(kafka.create(
                    DEFAULTS,
                    Map.of("transactional.id", prefix + "-" + progress.writerName() + "-" + turn),
                    all -> new KafkaProducer<>(all, new ByteArraySerializer(), new ByteArraySerializer())));
        }
        try {
            producers.forEach(Producer::initTransactions);
        } catch (KafkaException e) {
            throw Failures.of(kafka, "begin transactions for sink '" + context.sinkName() + "'", e);
        }
    }

    private Duration transactionTimeout() {
        return Duration.ofMillis(cluster.kafka().millis(TRANSACTION_TIMEOUT, DEFAULT_TRANSACTION_MILLIS));
    }

    private final class Transaction implements SinkTransaction<T> {
        private final long batchId;
        private final Producer<byte[], byte[]> producer;
        private final long began = System.nanoTime();

        Transaction(long batchId, Producer<byte[], byte[]> producer) {
            this.batchId = batchId;
            this.producer = producer;
            try {
                producer.beginTransaction();
            } catch (KafkaException e) {
                throw explain(e);
            }
        }

        @Override
        public void write(int partition, Iterator<? extends T> records) throws Exception {
            Function<T, ProducerRecord<byte[], byte[]>> encoding = encoder.forThisTask();
            while (records.hasNext()) {
                ProducerRecord<byte[], byte[]> encoded = encoding.call(records.next());
                destinations.require(encoded.topic(), encoded.partition());
                send(encoded);
            }
        }

        @Override
        public void commit() {
            send(progress.markerOf(batchId));
            try {
                producer.commitTransaction();
            } catch (KafkaException e) {
                throw explain(e);
            }
        }

        @Override
        public void abort() {
            close(producer);
        }

        /** A send that fails later, on its way, fails the next send and the commit. */
        private void send(ProducerRecord<byte[], byte[]> encoded) {
            try {
                Future<?> receipt = producer.send(encoded);
                // A send that gave up waiting for a broker says so only here, and every later one would wait as long.
                if (receipt.isDone()) {
                    receipt.get();
                }
            } catch (KafkaException | ExecutionException e) {
                throw explain(e);
            } catch (InterruptedException e) {
                throw new InterruptException(e);
            }
        }

        private RuntimeException explain(Exception failure) {
            String batch = "batch %d of sink '%s'".formatted(batchId, context.sinkName());
            boolean fenced = Failures.causedBy(failure, ProducerFencedException.class)
                    || Failures.causedBy(failure, InvalidProducerEpochException.class);
            boolean dropped = LOST_TRANSACTION.stream().anyMatch(kind -> Failures.causedBy(failure, kind));
            // A broker fences a producer whose transaction has timed out, just as a newer instance does.
            if ((fenced || dropped)
                    && System.nanoTime() - began > transactionTimeout().toNanos()) {
                return new UnavailableException(
                        "The transaction for %s on %s timed out. If batches take this long, raise the sink's %s."
                                .formatted(batch, cluster.kafka(), TRANSACTION_TIMEOUT),
                        failure);
            }
            if (fenced) {
                return new TidemillException(
                        "Could not write %s on %s: another instance of this stream has taken over and fenced this one. Run one instance for each checkpoint, copies included."
                                .formatted(batch, cluster.kafka()),
                        failure);
            }
            return dropped
                    ? new UnavailableException(
                            "%s dropped the transaction for %s.".formatted(cluster.kafka(), batch), failure)
                    : Failures.of(cluster.kafka(), "write " + batch, failure);
        }
    }
}
