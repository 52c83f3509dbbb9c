package io.tidemill.rdd.internal.backend;

/** Jobs that belong together, such as those of one batch. */
public interface JobGroup extends AutoCloseable {
    /** Cancels the group's running jobs and refuses later ones. Any thread may call it. */
    void cancel(String reason);

    /**
     * Frees at once what the group's jobs stored for nodes made since it was opened: all shuffle output, and the caches
     * whose origin {@linkplain Origin#isDeclared is declared}. Whatever is needed after all is computed again.
     */
    void release();

    /** Ends the group, on the thread that opened it. Frees nothing. */
    @Override
    void close();
}
