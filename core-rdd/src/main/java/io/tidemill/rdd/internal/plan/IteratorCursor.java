package io.tidemill.rdd.internal.plan;

import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/** Pushes what an iterator holds. */
final class IteratorCursor<T extends @Nullable Object> implements Cursor<T> {
    private final Iterator<? extends T> elements;

    IteratorCursor(Iterator<? extends T> elements) {
        this.elements = elements;
    }

    @Override
    public boolean advance(Receiver<? super T> out) throws Exception {
        if (!elements.hasNext()) {
            return false;
        }
        out.accept(elements.next());
        return true;
    }
}
