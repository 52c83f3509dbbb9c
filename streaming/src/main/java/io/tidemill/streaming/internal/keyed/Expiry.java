package io.tidemill.streaming.internal.keyed;

import io.tidemill.state.internal.keyed.ValueTable;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * A time to live, as one batch sees it. An entry's deadline field holds the batch time at which it was last written,
 * so that a changed time to live applies to stored keys too.
 *
 * @param timeToLive zero if keys never expire
 */
record Expiry(long now, long timeToLive) implements Serializable {
    boolean never() {
        return timeToLive == 0;
    }

    /** What to store as the deadline of an entry written in this batch. */
    long stamp() {
        return never() ? ValueTable.NO_DEADLINE : now;
    }

    /** Call it before reading the table, so that no expired value is ever seen. */
    <K extends @Nullable Object, V extends @Nullable Object> void removeExpired(ValueTable<K, V> table) {
        if (!never()) {
            table.due(now - timeToLive).forEachRemaining(entry -> table.remove(entry.key()));
        }
    }
}
