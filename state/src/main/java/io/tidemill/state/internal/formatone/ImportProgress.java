package io.tidemill.state.internal.formatone;

import java.time.Duration;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.slf4j.LoggerFactory;

/** Tells when an import starts, how far it is, and when it ends. For one thread. */
public final class ImportProgress {
    private static final Duration INTERVAL = Duration.ofSeconds(5);
    private static final double MIB = 1 << 20;

    private final String subject;
    private final long expectedBytes;
    private final LongSupplier nanoTime;
    private final Consumer<String> log;
    private final long started;
    private long lastTold;

    ImportProgress(String subject, long expectedBytes, LongSupplier nanoTime, Consumer<String> log) {
        this.subject = subject;
        this.expectedBytes = expectedBytes;
        this.nanoTime = nanoTime;
        this.log = log;
        this.started = nanoTime.getAsLong();
        this.lastTold = started;
        tell("Importing %s from format 1: about %.1f MiB. Its files are only read.", subject, expectedBytes / MIB);
    }

    public static ImportProgress logged(String subject, long expectedBytes) {
        return new ImportProgress(
                subject, expectedBytes, System::nanoTime, LoggerFactory.getLogger(LayerImport.class)::info);
    }

    public void reached(long bytes) {
        long now = nanoTime.getAsLong();
        if (now - lastTold >= INTERVAL.toNanos()) {
            lastTold = now;
            long percent = Math.min(99, 100 * bytes / Math.max(1, expectedBytes));
            tell("Importing %s: %d%%, at %.1f MiB/s.", subject, percent, bytes / MIB / secondsAt(now));
        }
    }

    public void finished(long bytes) {
        tell("Imported %s: %.1f MiB in %.1f s.", subject, bytes / MIB, secondsAt(nanoTime.getAsLong()));
    }

    private double secondsAt(long now) {
        return (now - started) / 1e9;
    }

    @SuppressWarnings("AnnotateFormatMethod")
    private void tell(String format, Object... values) {
        log.accept(String.format(Locale.ROOT, format, values));
    }
}
