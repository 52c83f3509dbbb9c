package io.tidemill.streaming.connector;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * The tasks' side of a {@link Source}: an immutable description that may be sent to other machines and is used by
 * several threads at once. It keeps clients in {@link Resources}, never in fields.
 *
 * @param <T> the type of the records
 */
@FunctionalInterface
public interface RangeReader<T extends @Nullable Object> extends Serializable {
    /**
     * Starts reading a range. The caller closes the cursor, perhaps before its end.
     *
     * @throws UnavailableException to have the range read again after a pause
     */
    RangeCursor<T> open(Range range, Resources resources) throws Exception;
}
