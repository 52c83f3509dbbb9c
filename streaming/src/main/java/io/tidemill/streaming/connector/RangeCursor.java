package io.tidemill.streaming.connector;

import org.jspecify.annotations.Nullable;

/**
 * One reading of one {@link Range}, confined to its task's thread.
 *
 * @param <T> the type of the records
 */
@FunctionalInterface
public interface RangeCursor<T extends @Nullable Object> extends AutoCloseable {
    /**
     * Pushes the next few records, in source order: none, one, or a dozen or so. What the job makes of one call's records
     * may be held in memory, and can be far larger than they are. Exceptions from {@code out} come from the rest of the job and must pass through unchanged.
     * A call that blocks must end promptly when its thread is interrupted.
     *
     * @return false once the range is used up
     * @throws UnavailableException to have the range read again from its start after a pause
     */
    boolean advance(Emitter<T> out) throws Exception;

    /**
     * The position and the raw bytes of the record that is being emitted, for an error message or a dead letter. It is
     * called only from within {@link Emitter#emit}. With null, the record is known by its number in the range and its text.
     */
    default @Nullable SourceRecord current() {
        return null;
    }

    /** About how many bytes the records so far took, decompressed, or 0 if unknown. It keeps batches within the heap. */
    default long bytesRead() {
        return 0;
    }

    /** Releases what the reading took. */
    @Override
    default void close() {}
}
