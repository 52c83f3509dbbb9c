package io.tidemill.console.internal.setup;

import io.tidemill.console.internal.metrics.PrometheusText;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import org.slf4j.LoggerFactory;

/**
 * Loads what the console's answers need, once in a JVM. Left to the first request, that would take a core from running
 * batches for a tenth of a second, and a Micrometer that clashes with the application's would show only then.
 */
public final class Libraries {
    private static boolean settled;

    private Libraries() {}

    /** For a JVM whose mills get a console unasked, where most are short jobs at which nobody will look. */
    public static synchronized void leaveToTheFirstRequest() {
        settled = true;
    }

    /** A failure is logged, and stops nothing. */
    static synchronized void load() {
        if (settled) {
            return;
        }
        settled = true;
        // The JDK's server dates each answer in this way, for which it reads the locale's and the time zones' data.
        String unused = DateTimeFormatter.ofPattern("EEE, dd MMM yyyy HH:mm:ss zzz", Locale.US)
                .format(ZonedDateTime.now(ZoneId.of("GMT")));
        try {
            PrometheusText.load();
        } catch (RuntimeException | LinkageError failure) {
            LoggerFactory.getLogger(Libraries.class)
                    .warn(
                            "The console cannot serve /metrics, because Micrometer's Prometheus registry does not load: {}."
                                    + " Check its settings, and that micrometer-core and micrometer-registry-prometheus have one version.",
                            failure.toString());
        }
    }
}
