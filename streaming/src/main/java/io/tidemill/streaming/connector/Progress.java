package io.tidemill.streaming.connector;

import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A small table of text that says how far a stream has come. Changes are logged and committed with the batch in whose
 * planning they were made, and undone if that batch is not logged.
 *
 * <p>Cost: the table lives on the driver's heap, and a batch writes only the entries that changed.
 */
public interface Progress {
    /** The entry's value, or null if there is none. */
    @Nullable
    String get(String key);

    /** Sets an entry. Setting the value that it already has costs nothing. */
    void put(String key, String value);

    /** Removes an entry, if it is there. */
    void remove(String key);

    /** A copy of all entries, sorted by key. */
    Map<String, String> entries();
}
