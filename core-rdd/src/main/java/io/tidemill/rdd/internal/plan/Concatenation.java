package io.tidemill.rdd.internal.plan;

import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** Several cursors, one after another, each opened when its turn comes. */
final class Concatenation<T extends @Nullable Object> implements Cursor<T> {
    private final int count;
    private final IntFunction<Cursor<T>> opener;
    private int opened;
    private Cursor<T> current = Cursor.empty();

    Concatenation(int count, IntFunction<Cursor<T>> opener) {
        this.count = count;
        this.opener = opener;
    }

    @Override
    public boolean advance(Receiver<? super T> out) throws Exception {
        return current.advance(out) || openNext();
    }

    @Override
    public void drain(Receiver<? super T> out) throws Exception {
        do {
            current.drain(out);
        } while (openNext());
    }

    private boolean openNext() {
        boolean more = opened < count;
        current = more ? opener.apply(opened++) : Cursor.empty();
        return more;
    }
}
