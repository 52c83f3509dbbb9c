package io.tidemill.streaming;

import java.io.Serializable;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * A key within a window of event time. Prints as {@code key@[start,end)}.
 *
 * @param start the first instant of the window
 * @param end the first instant after it. A session ends one gap after its last record
 */
public record Windowed<K extends @Nullable Object>(K key, Instant start, Instant end) implements Serializable {
    @Override
    public String toString() {
        return key + "@[" + start + "," + end + ")";
    }
}
