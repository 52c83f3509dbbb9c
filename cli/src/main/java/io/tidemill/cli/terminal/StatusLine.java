package io.tidemill.cli.terminal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.PrintStream;

/** A last line on the terminal that is redrawn in place, and gets out of the way of all other output. Thread-safe. */
final class StatusLine {
    private static final String ERASE = "\r\u001B[K";

    // A line that wrapped could not be erased, so the terminal is told to cut it off.
    private static final String WRAP_OFF = "\u001B[?7l";
    private static final String WRAP_ON = "\u001B[?7h";

    private final PrintStream terminal;
    private boolean shown;
    private boolean midLine;

    /** Output that erases the line before it appears. */
    private final class Sharing extends PrintStream {
        Sharing(PrintStream target) {
            super(target, true, UTF_8);
        }

        @Override
        public void write(int oneByte) {
            write(new byte[] {(byte) oneByte}, 0, 1);
        }

        @Override
        public synchronized void write(byte[] bytes, int offset, int length) {
            synchronized (StatusLine.this) {
                clear();
                super.write(bytes, offset, length);
                midLine = length == 0 ? midLine : bytes[offset + length - 1] != '\n';
            }
        }

        StatusLine line() {
            return StatusLine.this;
        }
    }

    StatusLine(PrintStream terminal) {
        this.terminal = terminal;
    }

    /** The line of this process, on standard error. */
    static synchronized StatusLine install() {
        if (System.err instanceof Sharing shared) {
            return shared.line();
        }
        StatusLine line = new StatusLine(System.err);
        System.setOut(line.sharing(System.out));
        System.setErr(line.sharing(System.err));
        return line;
    }

    PrintStream sharing(PrintStream target) {
        return new Sharing(target);
    }

    /** Shows nothing while the application has a line unfinished, which this one would overwrite. */
    synchronized void show(String text) {
        if (!midLine) {
            terminal.print(ERASE + WRAP_OFF + text + WRAP_ON);
            terminal.flush();
            shown = true;
        }
    }

    synchronized void clear() {
        if (shown) {
            terminal.print(ERASE);
            terminal.flush();
            shown = false;
        }
    }
}
