package io.tidemill.connectors.kafka;

import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.function.Function;
import io.tidemill.rdd.internal.serial.SizeMeter;
import io.tidemill.streaming.connector.BadRecordException;
import io.tidemill.streaming.connector.SinkContext;
import io.tidemill.streaming.connector.SinkTransaction;
import io.tidemill.streaming.connector.SinkWriter;
import io.tidemill.streaming.connector.TakenRecord;
import io.tidemill.streaming.connector.UnavailableException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.apache.kafka.clients.producer.Callback;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.InvalidRecordException;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.errors.InvalidPidMappingException;
import org.apache.kafka.common.errors.InvalidProducerEpochException;
import org.apache.kafka.common.errors.InvalidTimestampException;
import org.apache.kafka.common.errors.InvalidTxnStateException;
import org.apache.kafka.common.errors.OutOfOrderSequenceException;
import org.apache.kafka.common.errors.ProducerFencedException;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.errors.TransactionAbortableException;
import org.jspecify.annotations.Nullable;

/**
 * Writes each batch in one transaction, together with its marker in the progress topic. It mends nothing itself: after
 * any failure the stream opens a new writer, which fences this one and learns from the markers whether a commit of
 * unknown outcome went through.
 *
 * <p>Brokers let whichever producer connects last fence the others. So a writer first reads the epoch in the progress
 * topic, and gives up if that is later than its own. One that is paused right after reading still fences its successor,
 * which then finds that no other writer has claimed the topic, and connects again.
 */
final class KafkaWriter<T extends @Nullable Object> implements SinkWriter<T> {
    /** Brokers look for timed-out transactions only now and then. */
    private static final Duration EXPIRY_DELAY = Duration.ofSeconds(20);

    private static final int TAKEOVER_TRIES = 5;

    /**
     * A record is kept until it is acknowledged, in case it is rejected. The producer's buffer bounds only what is sent
     * of it, which compression or the encoder can make far smaller. So a task waits after this much.
     */
    private static final long MOST_HELD_BYTES = Math.max(
            4L << 20,
            Runtime.getRuntime().maxMemory() / 8 / Runtime.getRuntime().availableProcessors());

    /** The broker has dropped the transaction or forgotten the producer, and a new one will do. */
    private static final List<Class<? extends KafkaException>> LOST_TRANSACTION = List.of(
            InvalidPidMappingException.class,
            InvalidTxnStateException.class,
            OutOfOrderSequenceException.class,
            TransactionAbortableException.class);

    private final KafkaCluster cluster;
    private final SinkContext context;
    private final RecordEncoder<T, ?, ?> encoder;
    private final DestinationTopics destinations;
    private final RecordLimits limits;
    private final ProgressTopic progress;
    private final TransactionalProducers producers;

    private KafkaWriter(KafkaCluster cluster, SinkContext context, Target target, RecordEncoder<T, ?, ?> encoder) {
        this.cluster = cluster;
        this.context = context;
        this.encoder = encoder;
        this.destinations = new DestinationTopics(cluster, target.progressTopic(), target.readers());
        this.limits = new RecordLimits(cluster);
        this.progress = new ProgressTopic(cluster, target.progressTopic(), context);
        this.producers = new TransactionalProducers(cluster, context.sinkName(), progress.writerName());
    }

    /**
     * Where a sink writes.
     *
     * @param topic null if each record chooses its own
     */
    record Target(@Nullable String topic, String progressTopic, FeedbackGuard readers) {}

    /** @param encoders makes one for each try, which the writer closes */
    static <T extends @Nullable Object> KafkaWriter<T> open(
            ClientProperties kafka, SinkContext context, Target target, Supplier<RecordEncoder<T, ?, ?>> encoders) {
        return AdminConnection.whileCold(kafka, () -> {
            RecordEncoder<T, ?, ?> encoder = encoders.get();
            KafkaWriter<T> writer = new KafkaWriter<>(new KafkaCluster(kafka), context, target, encoder);
            try {
                writer.connect(target);
                return writer;
            } catch (RuntimeException | Error e) {
                writer.close();
                throw e;
            }
        });
    }

    @Override
    public OptionalLong lastCommittedBatch() {
        Duration patience = producers.transactionTimeout().plus(EXPIRY_DELAY);
        return AdminConnection.whileCold(cluster.kafka(), () -> progress.lastCommittedBatch(patience));
    }

    @Override
    public SinkTransaction<T> begin(long batchId) {
        limits.refresh();
        return new Transaction("batch " + batchId, producers.forBatch(batchId), progress.markerOf(batchId));
    }

    @Override
    public void close() {
        try (cluster;
                encoder) {
            producers.close();
        }
    }

    /** All that can refuse the sink comes before the fence. */
    private void connect(Target target) {
        String topic = target.topic();
        int replicas = topic == null ? 0 : destinations.requireOwn(topic);
        target.readers().refuseReadingOf(target.progressTopic(), cluster);
        boolean usedBefore = new ProgressTopicSetup(cluster, target.progressTopic()).ensure(replicas, producers);
        for (int tries = 1; ; tries++) {
            if (usedBefore) {
                context.requireNoLaterEpoch(progress.lastEpoch());
            }
            producers.fenceEarlierWriters(context.part() == 0 ? 2 : 1, usedBefore);
            if (!mayHaveEarlierEpoch()) {
                return;
            }
            try {
                // A writer that connects between the reading and the claim fences the claim, so epochs never fall.
                context.requireNoLaterEpoch(progress.lastEpoch());
                new Transaction("the epoch", producers.forBatch(0), progress.claim()).commit();
                return;
            } catch (TidemillException | UnavailableException e) {
                if (tries == TAKEOVER_TRIES || !isFenced(e)) {
                    throw e;
                }
            }
        }
    }

    private boolean mayHaveEarlierEpoch() {
        return context.epoch() > SinkContext.FIRST_EPOCH;
    }

    private static boolean isFenced(Exception failure) {
        return KafkaFailures.causedBy(failure, ProducerFencedException.class)
                || KafkaFailures.causedBy(failure, InvalidProducerEpochException.class);
    }

    private record Rejection(TakenRecord record, Exception reason) {}

    private final class Transaction implements SinkTransaction<T> {
        private final String subject;
        private final ProducerRecord<byte[], byte[]> marker;
        private final Producer<byte[], byte[]> producer;
        /** Only the first counts, because the producer then fails every record that it has not sent in the same way. */
        private final AtomicReference<@Nullable Rejection> firstRejection = new AtomicReference<>();

        private final long began = System.nanoTime();

        Transaction(String subject, Producer<byte[], byte[]> producer, ProducerRecord<byte[], byte[]> marker) {
            this.subject = subject;
            this.marker = marker;
            this.producer = producer;
            try {
                producer.beginTransaction();
            } catch (KafkaException | IllegalStateException e) {
                throw explain(e);
            }
            producers.watch().begin(producer, destinations::requireLeaders);
        }

        @Override
        public void write(int partition, Iterator<? extends T> records) throws Exception {
            Map<String, Cluster> layouts = new HashMap<>();
            Function<T, ProducerRecord<byte[], byte[]>> encoding =
                    encoder.forThisTask(topic -> layouts.computeIfAbsent(topic, this::layoutOf));
            SizeMeter sizes = new SizeMeter();
            long held = 0;
            while (records.hasNext()) {
                T record = records.next();
                TakenRecord taken = TakenRecord.lastOf(records);
                try {
                    send(encoding.call(record), taken);
                } catch (BadRecordException refusal) {
                    taken.refuse(refusal);
                }
                held += sizes.next(record);
                if (held > MOST_HELD_BYTES) {
                    awaitAcknowledgements();
                    held = 0;
                }
            }
        }

        private void awaitAcknowledgements() {
            try {
                producer.flush();
            } catch (KafkaException | IllegalStateException e) {
                throw explain(e);
            }
        }

        private void send(ProducerRecord<byte[], byte[]> encoded, TakenRecord taken) {
            destinations.require(encoded.topic(), encoded.partition());
            String objection = limits.objectionTo(encoded);
            if (objection != null) {
                throw new BadRecordException(objection);
            }
            handOver(encoded, (metadata, failure) -> {
                if (failure instanceof RecordTooLargeException
                        || failure instanceof InvalidRecordException
                        || failure instanceof InvalidTimestampException) {
                    firstRejection.compareAndSet(null, new Rejection(taken, failure));
                }
                encoder.plugins.acknowledge(metadata, failure);
            });
        }

        @Override
        public void commit() {
            handOver(marker, null);
            while (true) {
                try {
                    producer.commitTransaction();
                    producers.watch().end();
                    return;
                } catch (TimeoutException e) {
                    if (!mayGoOnWaiting()) {
                        throw explain(e);
                    }
                } catch (KafkaException | IllegalStateException e) {
                    throw explain(e);
                }
            }
        }

        @Override
        public void abort() {
            producers.watch().end();
            TransactionalProducers.close(producer);
        }

        /**
         * A commit that has timed out goes on in the background, as when a quota holds up its records, and another call
         * waits for the same one. But a record that has expired on its way fails each call at once, with a timeout too.
         */
        private boolean mayGoOnWaiting() {
            return !hasTimedOut() && ClientMetrics.highest(producer.metrics(), "record-error-total") == 0;
        }

        private boolean hasTimedOut() {
            return System.nanoTime() - began > producers.transactionTimeout().toNanos();
        }

        private Cluster layoutOf(String topic) {
            destinations.require(topic, null);
            try {
                return ProducerPlugins.layoutOf(producer.partitionsFor(topic));
            } catch (KafkaException | IllegalStateException e) {
                throw explain(e);
            }
        }

        /** A send that fails later, on its way, fails the next send and the commit. */
        private void handOver(ProducerRecord<byte[], byte[]> encoded, @Nullable Callback callback) {
            try {
                Future<?> receipt = producer.send(encoded, callback);
                // A send that gave up waiting for a broker says so only here, and every later one would wait as long.
                if (receipt.isDone()) {
                    receipt.get();
                }
            } catch (KafkaException | IllegalStateException | ExecutionException e) {
                throw explain(e);
            } catch (InterruptedException e) {
                throw new InterruptException(e);
            }
        }

        private RuntimeException explain(Exception failure) {
            Rejection rejection = firstRejection.get();
            if (rejection != null) {
                // Not as the cause: Kafka counts an invalid record among the mistakes of configuration.
                rejection.record().refuse(new BadRecordException("Kafka has rejected it: " + rejection.reason()));
            }
            RuntimeException verdict = producers.watch().verdict();
            if (verdict != null && !(failure instanceof InterruptException)) {
                return verdict;
            }
            String batch = "%s of sink '%s'".formatted(subject, context.sinkName());
            boolean fenced = isFenced(failure);
            boolean dropped = LOST_TRANSACTION.stream().anyMatch(kind -> KafkaFailures.causedBy(failure, kind));
            // A broker fences a producer whose transaction has timed out, just as a newer instance does.
            if ((fenced || dropped || KafkaFailures.causedBy(failure, TimeoutException.class)) && hasTimedOut()) {
                return new UnavailableException(
                        "The transaction for %s on %s timed out after %d ms. If that happens again, raise the sink's %s, or its quota."
                                .formatted(
                                        batch,
                                        cluster.kafka(),
                                        producers.transactionTimeout().toMillis(),
                                        TransactionTimeouts.PROPERTY),
                        failure);
            }
            if (fenced && !(mayHaveEarlierEpoch() && progress.isHeld())) {
                return new TidemillException(
                        "Could not write %s on %s: another instance of this stream has taken over and fenced this one. Run one instance for each checkpoint, copies included."
                                .formatted(batch, cluster.kafka()),
                        failure);
            }
            return fenced || dropped
                    ? new UnavailableException(
                            "%s dropped the transaction for %s.".formatted(cluster.kafka(), batch), failure)
                    : KafkaFailures.of(cluster.kafka(), "write " + batch, failure);
        }
    }
}
