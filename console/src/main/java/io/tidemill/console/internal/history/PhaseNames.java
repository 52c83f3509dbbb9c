package io.tidemill.console.internal.history;

import io.tidemill.streaming.status.BatchReport;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;

/** The names that the API and the metrics give to a batch's phases. */
public final class PhaseNames {
    private PhaseNames() {}

    /** In the order in which they run. */
    public static Map<String, Duration> of(BatchReport.Phases phases) {
        Map<String, Duration> named = new LinkedHashMap<>();
        named.put("plan", phases.plan());
        named.put("log", phases.log());
        named.put("state", phases.state());
        named.put("outputs", phases.outputs());
        named.put("commit", phases.commit());
        return named;
    }
}
