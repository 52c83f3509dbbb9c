package io.tidemill.console.internal.http;

import io.tidemill.rdd.internal.trace.FailureText;
import java.lang.Thread.UncaughtExceptionHandler;
import org.jspecify.annotations.Nullable;

/** Notes the exception that ends a thread, and passes it on to the handler that the thread had. Thread-safe. */
final class UncaughtFailure implements UncaughtExceptionHandler, AutoCloseable {
    private final Thread thread;
    private final @Nullable UncaughtExceptionHandler earlier;
    private volatile @Nullable FailureText failure;

    private UncaughtFailure(Thread thread) {
        this.thread = thread;
        this.earlier = thread.getUncaughtExceptionHandler();
    }

    static UncaughtFailure watch(Thread thread) {
        UncaughtFailure watcher = new UncaughtFailure(thread);
        thread.setUncaughtExceptionHandler(watcher);
        return watcher;
    }

    @Override
    public void uncaughtException(Thread ended, Throwable thrown) {
        try {
            failure = FailureText.of(thrown);
        } finally {
            if (earlier != null) {
                earlier.uncaughtException(ended, thrown);
            }
        }
    }

    @Nullable
    FailureText failure() {
        return failure;
    }

    /** Gives the thread its handler back, unless it has been given another since. */
    @Override
    public void close() {
        if (equals(thread.getUncaughtExceptionHandler())) {
            thread.setUncaughtExceptionHandler(earlier);
        }
    }
}
