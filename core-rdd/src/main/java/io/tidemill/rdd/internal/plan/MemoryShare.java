package io.tidemill.rdd.internal.plan;

/** What a step holds of the memory budget. */
public interface MemoryShare {
    /** Reserves up to {@code bytes} in all. If that fails, the holder must spill or stop growing. */
    boolean cover(long bytes);

    /** Gives back what is reserved beyond {@code bytes}. */
    default void shrinkTo(long bytes) {}
}
