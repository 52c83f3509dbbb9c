package io.tidemill.rdd;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * Decides which partition holds a key. Equal keys must get the same partition, in every JVM. Override {@code equals}
 * and {@code hashCode}: data already placed by an equal partitioner is not shuffled again.
 */
public abstract class Partitioner implements Serializable {
    private static final long serialVersionUID = 1L;

    /** For subclasses. */
    protected Partitioner() {}

    /** How many partitions there are. Never changes. */
    public abstract int numPartitions();

    /** The key's partition, from 0 up to but not including {@link #numPartitions()}. */
    public abstract int getPartition(@Nullable Object key);
}
