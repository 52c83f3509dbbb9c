package io.tidemill.streaming.connector;

import java.util.concurrent.Callable;

/**
 * The long-lived clients of one JVM. Those of the driver and of embedded tasks are closed when the stream stops, and
 * those on a cluster when the executor ends.
 */
public interface Resources {
    /**
     * The resource under {@code key}, made by {@code factory} on first use. All threads get the same one, so it must be
     * thread-safe: keep a pool of clients that are not.
     *
     * @param key compared by {@code equals}; a record of the client's whole configuration serves well
     */
    <R extends AutoCloseable> R get(Object key, Class<R> type, Callable<? extends R> factory) throws Exception;
}
