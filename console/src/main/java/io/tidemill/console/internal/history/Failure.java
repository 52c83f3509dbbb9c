package io.tidemill.console.internal.history;

import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/**
 * An exception as safe text, so that the history holds none of the application's objects.
 *
 * @param trace the deepest cause and the top of its stack
 */
public record Failure(String message, List<String> trace) {
    private static final int DEEPEST_CAUSE = 32;
    private static final int FRAMES = 12;

    static Failure of(Throwable failure) {
        Throwable root = failure;
        for (int depth = 0; root.getCause() != null && depth < DEEPEST_CAUSE; depth++) {
            root = root.getCause();
        }
        Stream<String> frames = Stream.of(root.getStackTrace()).limit(FRAMES).map(frame -> "    at " + frame);
        return new Failure(
                SafeText.of(Objects.toString(failure.getMessage(), failure.toString())),
                Stream.concat(Stream.of(SafeText.of(root.toString())), frames).toList());
    }
}
