package io.tidemill.connectors.kafka;

import java.io.Serializable;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.header.Headers;
import org.jspecify.annotations.Nullable;

/**
 * The headers of a {@link KafkaRecord}: Kafka's {@link Headers}, read-only and as plain data. They can be given to a
 * {@code ProducerRecord} as they are.
 *
 * @param entries in the order written; a key may repeat
 */
public record KafkaHeaders(List<Entry> entries) implements Headers, Serializable {
    /** No headers. */
    public static final KafkaHeaders NONE = new KafkaHeaders(List.of());

    /** One header, compared by content. Its value may be null, and is not copied. */
    @SuppressWarnings("ArrayRecordComponent") // Kafka's Header hands out an array.
    public record Entry(String key, byte @Nullable [] value) implements Header, Serializable {
        @Override
        public boolean equals(Object other) {
            return other instanceof Entry that && key.equals(that.key) && Arrays.equals(value, that.value);
        }

        @Override
        public int hashCode() {
            return 31 * key.hashCode() + Arrays.hashCode(value);
        }

        @Override
        public String toString() {
            return key + "=" + (value == null ? null : new String(value, StandardCharsets.UTF_8));
        }
    }

    /** Copies the list. */
    public KafkaHeaders {
        entries = List.copyOf(entries);
    }

    static KafkaHeaders copyOf(Headers headers) {
        Header[] all = headers.toArray();
        return all.length == 0
                ? NONE
                : new KafkaHeaders(Arrays.stream(all)
                        .map(header -> new Entry(header.key(), header.value()))
                        .toList());
    }

    /** About how many bytes the headers took in the log. */
    int byteCount() {
        int bytes = 0;
        for (int i = 0; i < entries.size(); i++) {
            byte[] value = entries.get(i).value();
            bytes += entries.get(i).key().length() + (value == null ? 0 : value.length);
        }
        return bytes;
    }

    @Override
    public @Nullable Header lastHeader(String key) {
        for (int i = entries.size() - 1; i >= 0; i--) {
            if (entries.get(i).key().equals(key)) {
                return entries.get(i);
            }
        }
        return null;
    }

    @Override
    public Iterable<Header> headers(String key) {
        return List.copyOf(
                entries.stream().filter(entry -> entry.key().equals(key)).toList());
    }

    @Override
    public Header[] toArray() {
        return entries.toArray(new Header[0]);
    }

    @Override
    public Iterator<Header> iterator() {
        return Collections.<Header>unmodifiableList(entries).iterator();
    }

    /** Throws {@link IllegalStateException}, as read-only headers do. */
    @Override
    public Headers add(Header header) {
        throw readOnly();
    }

    /** Throws {@link IllegalStateException}, as read-only headers do. */
    @Override
    public Headers add(String key, byte[] value) {
        throw readOnly();
    }

    /** Throws {@link IllegalStateException}, as read-only headers do. */
    @Override
    public Headers remove(String key) {
        throw readOnly();
    }

    @Override
    public String toString() {
        return entries.toString();
    }

    private static IllegalStateException readOnly() {
        return new IllegalStateException(
                "A KafkaRecord's headers are read-only. Give them to a ProducerRecord and change that one's copy.");
    }
}
