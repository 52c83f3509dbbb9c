package io.tidemill.console.internal.history;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/**
 * An exception as safe text, so that the history holds none of the application's objects.
 *
 * @param trace the deepest cause and the top of its stack, down to where the engine called the code that threw
 */
public record Failure(String message, List<String> trace) {
    private static final int DEEPEST_CAUSE = 32;
    private static final int FRAMES = 12;

    static Failure of(Throwable failure) {
        Throwable root = failure;
        for (int depth = 0; root.getCause() != null && depth < DEEPEST_CAUSE; depth++) {
            root = root.getCause();
        }
        List<String> trace = new ArrayList<>(List.of(SafeText.of(root.toString())));
        boolean inUsersCode = false;
        for (StackTraceElement frame : root.getStackTrace()) {
            String type = frame.getClassName();
            boolean engine = type.startsWith("io.tidemill.") && type.contains(".internal.");
            if (trace.size() > FRAMES || (engine && inUsersCode)) {
                break;
            }
            inUsersCode |= !engine && !type.startsWith("java.") && !type.startsWith("sun.");
            trace.add("    at " + frame);
        }
        return new Failure(SafeText.of(Objects.toString(failure.getMessage(), failure.toString())), List.copyOf(trace));
    }
}
