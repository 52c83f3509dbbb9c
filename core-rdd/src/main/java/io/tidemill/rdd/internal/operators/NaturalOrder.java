package io.tidemill.rdd.internal.operators;

import java.io.Serializable;
import java.util.Comparator;
import org.jspecify.annotations.Nullable;

/** The order of {@link Comparable} values, with null first. */
final class NaturalOrder<T extends @Nullable Object> implements Comparator<T>, Serializable {
    private static final long serialVersionUID = 1L;

    @Override
    @SuppressWarnings("unchecked") // A value of another type fails inside compareTo.
    public int compare(T a, T b) {
        if (a == null || b == null) {
            return Boolean.compare(a != null, b != null);
        }
        if (a instanceof Comparable<?> comparable) {
            return ((Comparable<T>) comparable).compareTo(b);
        }
        throw new IllegalArgumentException(a.getClass().getName()
                + " has no natural order. Pass a Comparator, or sort by a key that is Comparable.");
    }
}
