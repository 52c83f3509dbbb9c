package io.tidemill.rdd.internal.plan;

import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;

/** Puts off opening a cursor until it is read. */
final class LazyCursor<T extends @Nullable Object> implements Cursor<T> {
    private final Callable<Cursor<T>> opener;
    private @Nullable Cursor<T> opened;

    LazyCursor(Callable<Cursor<T>> opener) {
        this.opener = opener;
    }

    @Override
    public boolean advance(Receiver<? super T> out) throws Exception {
        return opened().advance(out);
    }

    @Override
    public void drain(Receiver<? super T> out) throws Exception {
        opened().drain(out);
    }

    @Override
    public long size() throws Exception {
        return opened().size();
    }

    private Cursor<T> opened() throws Exception {
        if (opened == null) {
            opened = opener.call();
        }
        return opened;
    }
}
