package io.tidemill.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.PrintStream;
import java.io.UncheckedIOException;

/** Many lines, in few writes. Unlike a PrintStream it reports a full disk or a closed pipe, and soon. */
final class BulkOutput {
    private static final int BUFFER_CHARS = 1 << 16;

    private final PrintStream out;
    private final StringBuilder buffer = new StringBuilder();

    BulkOutput(PrintStream out) {
        this.out = out;
    }

    void println(String line) {
        if (buffer.append(line).append('\n').length() >= BUFFER_CHARS) {
            flush();
        }
    }

    void flush() {
        out.writeBytes(buffer.toString().getBytes(UTF_8));
        buffer.setLength(0);
        if (out.checkError()) {
            throw new UncheckedIOException(
                    "The output is incomplete: its reader has gone, or its disk is full.", new IOException());
        }
    }
}
