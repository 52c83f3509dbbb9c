package io.tidemill.console.internal.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tidemill.console.internal.api.Health;
import io.tidemill.console.internal.api.JsonApi;
import io.tidemill.console.internal.history.MillHistory;
import io.tidemill.console.internal.metrics.PrometheusText;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What is at each path. Thread-safe. */
public final class Routes {
    private final MillHistory history;
    private final JsonApi api;
    private final LastReport lastReport;

    // Made at the first scrape, so that the page works even where Micrometer does not.
    private @Nullable PrometheusText prometheus;

    /** Answers from {@code history}. */
    public Routes(MillHistory history) {
        this.history = history;
        this.api = new JsonApi(history);
        this.lastReport = new LastReport(history);
    }

    LastReport lastReport() {
        return lastReport;
    }

    /** Whether what is at a path may hold a message, and so needs the token. */
    static boolean isPrivate(String path) {
        return path.startsWith("/api/");
    }

    Response get(String path) throws IOException {
        if (path.equals("/metrics")) {
            byte[] text = prometheus().scrape().getBytes(UTF_8);
            return new Response(200, "text/plain; version=0.0.4; charset=utf-8", text);
        }
        if (path.equals("/health") || path.equals("/ready")) {
            Health health = path.equals("/ready") ? Health.readiness(history) : Health.liveness(history);
            return json(health.status().httpCode(), health);
        }
        if (isPrivate(path)) {
            Optional<?> document = api.at(path);
            return document.isPresent()
                    ? json(200, document.get())
                    : json(404, Map.of("error", "No such stream or job is remembered. See /api/streams or /api/jobs."));
        }
        return Assets.at(path).orElseGet(() -> Response.text(404, "There is no such page. The console is at /."));
    }

    private static Response json(int status, Object document) throws IOException {
        return new Response(status, "application/json", JsonBody.of(document).getBytes(UTF_8));
    }

    private synchronized PrometheusText prometheus() {
        if (prometheus == null) {
            prometheus = new PrometheusText(history);
            history.whenClosed(prometheus::close);
        }
        return prometheus;
    }
}
