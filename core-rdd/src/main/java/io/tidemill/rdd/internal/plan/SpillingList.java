package io.tidemill.rdd.internal.plan;

import org.jspecify.annotations.Nullable;

/** Elements in the order added, in memory while the budget allows and otherwise on disk. Confined to its task. */
public interface SpillingList<T extends @Nullable Object> {
    /** Appends a copy of {@code element}. */
    void add(T element) throws Exception;

    /** Starts a pass, after which nothing may be added. Elements that are in memory are the same objects in each pass. */
    Cursor<T> read();

    /** Frees its memory and its file ahead of the task's end. */
    void discard();
}
