package io.tidemill.streaming.internal.loop;

import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What the batch thread needs to know about the JVM around it, and that only stacks can tell. */
final class HostJvm {
    private HostJvm() {}

    /**
     * The loader that sees the calling application's classes. A program run from its source file or from a shell is in a
     * loader below the thread's context loader, and would not find its own state's classes through that.
     */
    static @Nullable ClassLoader callersLoader() {
        ClassLoader best = Thread.currentThread().getContextClassLoader();
        List<Class<?>> callers = StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE)
                .walk(frames -> frames.<Class<?>>map(StackWalker.StackFrame::getDeclaringClass)
                        .toList());
        for (Class<?> caller : callers) {
            if (delegatesTo(caller.getClassLoader(), best)) {
                best = caller.getClassLoader();
            }
        }
        return best;
    }

    /** Whether the batch thread, or a task's thread, is the one that called {@code System.exit}. */
    static boolean isExitingFromBatch(Thread batchThread) {
        return Thread.getAllStackTraces().entrySet().stream()
                .filter(thread -> thread.getKey().equals(batchThread)
                        || thread.getKey().getName().startsWith("tidemill-task"))
                .flatMap(thread -> Arrays.stream(thread.getValue()))
                .anyMatch(frame -> frame.getClassName().equals(Runtime.class.getName())
                        && frame.getMethodName().equals("exit"));
    }

    private static boolean delegatesTo(@Nullable ClassLoader loader, @Nullable ClassLoader ancestor) {
        for (ClassLoader at = loader; at != null; at = at.getParent()) {
            if (at.equals(ancestor)) {
                return true;
            }
        }
        return ancestor == null;
    }
}
