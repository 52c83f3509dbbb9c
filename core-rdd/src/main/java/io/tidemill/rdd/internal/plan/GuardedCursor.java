package io.tidemill.rdd.internal.plan;

import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;

/**
 * Gives a node's cursor and its inputs what every node needs: failures and time put down to its origin, and an end when
 * the job is cancelled. A failure passes the node in which it arose before any other, so the first name given is right.
 */
public final class GuardedCursor<T extends @Nullable Object> implements Cursor<T> {
    private final Task task;
    private final Origin origin;
    private final Cursor<T> cursor;
    private final boolean input;
    private final OperatorMeter meter;
    private @Nullable Downstream<? super T> lastReader;
    private @Nullable Downstream<T> lastGuard;

    private GuardedCursor(Task task, Origin origin, Cursor<T> cursor, boolean input) {
        this.task = task;
        this.origin = origin;
        this.cursor = cursor;
        this.input = input;
        this.meter = task.meter(origin);
    }

    /** What the operator at {@code origin} reads: names what its receivers throw. */
    public static <T extends @Nullable Object> Cursor<T> into(Task task, Origin origin, Cursor<T> cursor) {
        return new GuardedCursor<>(task, origin, cursor, true);
    }

    /** What the operator at {@code origin} gives, opened when first read: names what the cursor throws. */
    public static <T extends @Nullable Object> Cursor<T> outOf(Task task, Origin origin, Callable<Cursor<T>> opener) {
        return new GuardedCursor<>(task, origin, Cursor.lazy(opener), false);
    }

    @Override
    public boolean advance(Downstream<? super T> out) throws Exception {
        try {
            task.checkCancelled();
            if (!input) {
                meter.resume();
                return cursor.advance(out);
            }
            boolean more = cursor.advance(guard(out));
            meter.resume();
            return more;
        } catch (Throwable e) {
            task.blame(origin, e);
            throw e;
        }
    }

    @Override
    public void drain(Downstream<? super T> out) throws Exception {
        try {
            if (input) {
                cursor.drain(guard(out));
                meter.resume();
            } else {
                meter.resume();
                cursor.drain(element -> {
                    task.checkCancelled();
                    out.accept(element);
                    meter.resume();
                });
            }
        } catch (Throwable e) {
            task.blame(origin, e);
            throw e;
        }
    }

    @Override
    public long size() throws Exception {
        try {
            return cursor.size();
        } catch (Throwable e) {
            task.blame(origin, e);
            throw e;
        }
    }

    private Downstream<T> guard(Downstream<? super T> out) {
        if (lastGuard == null || lastReader != out) {
            lastReader = out;
            lastGuard = element -> {
                meter.take();
                try {
                    out.accept(element);
                } catch (Throwable e) {
                    task.blame(origin, e);
                    throw e;
                }
            };
        }
        return lastGuard;
    }
}
