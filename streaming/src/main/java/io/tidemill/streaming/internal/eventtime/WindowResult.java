package io.tidemill.streaming.internal.eventtime;

import java.io.Serializable;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** Makes the public form of a window's key. */
@FunctionalInterface
public interface WindowResult<K extends @Nullable Object, W> extends Serializable {
    /** The window of {@code key} from {@code start} up to but not including {@code end}. */
    W of(K key, Instant start, Instant end);
}
