package io.tidemill.streaming.connector;

import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * A connection to a {@link Sink}, with at most one open transaction. After any failure the stream closes it and, if it
 * goes on, opens another. Any method here or in {@link SinkTransaction} may throw {@link UnavailableException}, and one
 * that blocks must end promptly when its thread is interrupted.
 *
 * @param <T> the type of the records
 */
public interface SinkWriter<T extends @Nullable Object> extends AutoCloseable {
    /** The highest batch id ever committed for this writer's {@link SinkContext}. Asked once, before any transaction. */
    OptionalLong lastCommittedBatch() throws Exception;

    /** Begins a batch, perhaps on a task's thread. Ids rise, with gaps, because empty batches are left out. */
    SinkTransaction<T> begin(long batchId) throws Exception;

    /** Releases the connection within a bounded time, even if the other system is down. */
    @Override
    default void close() {}
}
