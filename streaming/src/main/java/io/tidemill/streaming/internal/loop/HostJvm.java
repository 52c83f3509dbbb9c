package io.tidemill.streaming.internal.loop;

import java.util.Arrays;

/** What the batch thread needs to know about the JVM around it, and that only stacks can tell. */
final class HostJvm {
    private HostJvm() {}

    /** Whether the batch thread, or a task's thread, is the one that called {@code System.exit}. */
    static boolean isExitingFromBatch(Thread batchThread) {
        return Thread.getAllStackTraces().entrySet().stream()
                .filter(thread -> thread.getKey().equals(batchThread)
                        || thread.getKey().getName().startsWith("tidemill-task"))
                .flatMap(thread -> Arrays.stream(thread.getValue()))
                .anyMatch(frame -> frame.getClassName().equals(Runtime.class.getName())
                        && frame.getMethodName().equals("exit"));
    }
}
