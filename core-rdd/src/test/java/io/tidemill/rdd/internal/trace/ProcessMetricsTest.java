package io.tidemill.rdd.internal.trace;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;

import io.tidemill.rdd.internal.trace.MetricDefinition.Kind;
import io.tidemill.rdd.internal.trace.ProcessMetrics.Registration;
import io.tidemill.rdd.internal.trace.ProcessMetrics.Series;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class ProcessMetricsTest {
    private final Series counter = series(Kind.COUNTER);
    private final Series gauge = series(Kind.GAUGE);
    private final Series peak = series(Kind.PEAK);

    @Test
    void readersAreCombinedAndOnlyTheirCountsOutliveThem() {
        List<Registration> readers = List.of(reporting(2), reporting(5), reporting(Double.NaN));
        assertThat(ProcessMetrics.read()).contains(entry(counter, 7.0), entry(gauge, 7.0), entry(peak, 5.0));

        readers.get(1).close();
        assertThat(ProcessMetrics.read()).contains(entry(counter, 7.0), entry(gauge, 2.0), entry(peak, 2.0));

        readers.forEach(Registration::close);
        assertThat(ProcessMetrics.read()).contains(entry(counter, 7.0)).doesNotContainKeys(gauge, peak);
    }

    private Registration reporting(double value) {
        return ProcessMetrics.register(
                values -> List.of(counter, gauge, peak).forEach(series -> values.accept(series, value)));
    }

    private static Series series(Kind kind) {
        return new Series(new MetricDefinition("test." + kind, kind, null, ""), Map.of());
    }
}
