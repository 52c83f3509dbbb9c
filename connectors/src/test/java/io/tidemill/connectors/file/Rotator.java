package io.tidemill.connectors.file;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.function.Supplier;

/** A program that logs and the tool that rotates its log, as a queue of single system calls. */
final class Rotator {
    private static final String LOG = "app.log";

    enum Style {
        RENAME,
        RENAME_AND_COMPRESS,
        COMPRESS_A_TURN_LATER,
        COPY_AND_TRUNCATE,
        COPY_AND_COMPRESS,
        DATE_AND_COMPRESS
    }

    final List<String> written = new ArrayList<>();

    private final Deque<Runnable> steps = new ArrayDeque<>();
    private final MemoryDirectory directory;
    private final Style style;
    private int rotations;

    Rotator(MemoryDirectory directory, Style style) {
        this.directory = directory;
        this.style = style;
        directory.create(LOG);
    }

    int stepsLeft() {
        return steps.size();
    }

    void run(int count) {
        for (int i = 0; i < count && !steps.isEmpty(); i++) {
            steps.remove().run();
        }
    }

    void finish() {
        run(steps.size());
    }

    void log() {
        log(LOG);
    }

    /** Lengths vary, so that a new log can be shorter than the old one, as long, or longer. */
    private void log(String name) {
        String line = "line " + written.size() + " "
                + "+".repeat(List.of(12, 12, 0, 60, 3).get(written.size() % 5));
        written.add(line);
        steps.add(() -> directory.append(name, (line + "\n").getBytes(UTF_8)));
    }

    void rotate() {
        switch (style) {
            case RENAME -> {
                shift("");
                renameLog(LOG + ".1");
                log(LOG + ".1");
            }
            case RENAME_AND_COMPRESS -> {
                shift(".gz");
                renameLog(LOG + ".1");
                compress(LOG + ".1");
            }
            case COMPRESS_A_TURN_LATER -> {
                if (rotations > 0) {
                    compress(LOG + ".1");
                }
                shift(".gz");
                renameLog(LOG + ".1");
            }
            case COPY_AND_TRUNCATE -> {
                shift("");
                copyLog();
            }
            case COPY_AND_COMPRESS -> {
                shift(".gz");
                copyLog();
                compress(LOG + ".1");
            }
            case DATE_AND_COMPRESS -> {
                String dated = "app-2026010" + rotations + ".log";
                renameLog(dated);
                compress(dated);
            }
        }
        rotations++;
    }

    private void shift(String extension) {
        for (int number = rotations; number > 0; number--) {
            String from = LOG + "." + number + extension;
            String to = LOG + "." + (number + 1) + extension;
            steps.add(() -> directory.rename(from, to));
        }
    }

    private void renameLog(String name) {
        steps.add(() -> directory.rename(LOG, name));
        steps.add(() -> directory.create(LOG));
    }

    private void copyLog() {
        write(LOG + ".1", () -> directory.bytes(LOG));
        steps.add(() -> directory.truncate(LOG));
    }

    private void compress(String name) {
        write(name + ".gz", () -> {
            try {
                return WatchedDirectory.gzip(new String(directory.bytes(name), UTF_8));
            } catch (IOException impossible) {
                throw new UncheckedIOException(impossible);
            }
        });
        steps.add(() -> directory.copyTime(name, name + ".gz"));
        steps.add(() -> directory.delete(name));
    }

    private void write(String name, Supplier<byte[]> content) {
        steps.add(() -> directory.create(name));
        steps.add(() -> {
            byte[] all = content.get();
            directory.append(name, Arrays.copyOf(all, all.length * 2 / 3));
        });
        steps.add(() -> {
            byte[] all = content.get();
            directory.append(name, Arrays.copyOfRange(all, all.length * 2 / 3, all.length));
        });
    }
}
