package io.tidemill.rdd;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * A value that tasks share instead of each getting a copy. It reaches each machine once. Nobody may change it, and it
 * must be safe to read from several threads.
 */
public interface Broadcast<T extends @Nullable Object> extends Serializable {
    /**
     * The value, on the driver or in a task.
     *
     * @throws TidemillException after {@link #destroy()}
     */
    T value();

    /** The same as {@link #value()}. */
    default T getValue() {
        return value();
    }

    /** Tells this broadcast from the mill's others. */
    long id();

    /** Drops the copies on other machines, which fetch the value again if they need it. */
    default void unpersist() {
        unpersist(false);
    }

    /** As {@link #unpersist()}, and waits for it if {@code blocking}. */
    void unpersist(boolean blocking);

    /** Drops the value everywhere and for good. */
    void destroy();
}
