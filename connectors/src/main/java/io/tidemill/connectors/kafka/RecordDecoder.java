package io.tidemill.connectors.kafka;

import io.tidemill.streaming.connector.Emitter;
import io.tidemill.streaming.connector.UnavailableException;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.util.List;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.errors.RetriableException;
import org.apache.kafka.common.serialization.Deserializer;
import org.jspecify.annotations.Nullable;

/**
 * Runs the application's deserializers outside the consumer, so that a bad record is reported by position and reading
 * can go on behind it. Used by one thread at a time.
 */
final class RecordDecoder<K extends @Nullable Object, V extends @Nullable Object> implements AutoCloseable {
    /** A deserializer that cannot reach its schema registry has found no fault with the record. */
    private static final List<Class<? extends Exception>> OUTAGES = List.of(
            RetriableException.class, SocketException.class, SocketTimeoutException.class, UnknownHostException.class);

    private final Deserializer<K> keys;
    private final Deserializer<V> values;

    RecordDecoder(
            ClientProperties kafka,
            Class<? extends Deserializer<K>> keyType,
            Class<? extends Deserializer<V>> valueType) {
        keys = ClientProperties.instantiate(keyType);
        values = ClientProperties.instantiate(valueType);
        kafka.configure(all -> {
            keys.configure(all, true);
            values.configure(all, false);
        });
    }

    /** The bytes of a record's key and value. */
    static int sizeOf(ConsumerRecord<?, ?> raw) {
        return Math.max(0, raw.serializedKeySize()) + Math.max(0, raw.serializedValueSize());
    }

    /** Emits or rejects the record, and returns its size. */
    int decode(ConsumerRecord<ByteBuffer, ByteBuffer> raw, Emitter<KafkaRecord<K, V>> out) throws Exception {
        boolean keyIsGood = false;
        K key;
        V value;
        try {
            key = decode(keys, raw, raw.key());
            keyIsGood = true;
            value = decode(values, raw, raw.value());
        } catch (RuntimeException e) {
            reject(raw, keyIsGood, e, out);
            return sizeOf(raw);
        }
        KafkaHeaders headers = KafkaHeaders.copyOf(raw.headers());
        out.emit(new KafkaRecord<>(raw.topic(), raw.partition(), raw.offset(), raw.timestamp(), key, value, headers));
        return sizeOf(raw) + headers.byteCount();
    }

    @Override
    public void close() {
        try {
            keys.close();
        } finally {
            values.close();
        }
    }

    @SuppressWarnings("NullAway") // A missing key or value is null, whatever type the application declared.
    private static <T extends @Nullable Object> T decode(
            Deserializer<T> deserializer, ConsumerRecord<?, ?> raw, @Nullable ByteBuffer bytes) {
        return bytes == null ? null : deserializer.deserialize(raw.topic(), raw.headers(), bytes);
    }

    private static void reject(
            ConsumerRecord<ByteBuffer, ByteBuffer> raw, boolean keyIsGood, RuntimeException cause, Emitter<?> out) {
        if (cause instanceof InterruptException) {
            throw cause;
        }
        String position = "topic %s, partition %d, offset %d%s"
                .formatted(raw.topic(), raw.partition(), raw.offset(), keyIsGood ? "" : " (the key)");
        if (OUTAGES.stream().anyMatch(kind -> Failures.causedBy(cause, kind))) {
            throw new UnavailableException(
                    "The deserializer lost a connection at %s. Check the service that it asks, such as a schema registry."
                            .formatted(position),
                    cause);
        }
        // A view begins with its field, wherever the deserializer left its position.
        ByteBuffer view = keyIsGood ? raw.value() : raw.key();
        byte[] content = new byte[keyIsGood ? raw.serializedValueSize() : raw.serializedKeySize()];
        view.clear().get(content);
        out.reject(position, content, cause);
    }
}
