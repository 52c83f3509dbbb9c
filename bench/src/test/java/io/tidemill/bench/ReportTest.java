package io.tidemill.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.bench.plan.Engine;
import io.tidemill.bench.plan.PairedRatio;
import io.tidemill.bench.plan.Target;
import io.tidemill.bench.plan.Workload;
import io.tidemill.bench.plan.Workloads;
import io.tidemill.bench.report.Chart;
import io.tidemill.bench.report.Markdown;
import io.tidemill.bench.report.Results;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.Test;
import org.w3c.dom.Document;
import org.xml.sax.InputSource;

class ReportTest {
    private final Workloads workloads = new Workloads(1);
    private final Workload words = workloads.select(List.of("words")).get(0);
    private final Results results = new Results();

    @Test
    void showsMediansWithTheirSpreadAndJudgesOnlyWhatWasMeasured() {
        add(Engine.TIDEMILL, 9, 2, 4);
        add(Engine.LOOP, 2, 4);
        add(Engine.SPARK, 20);
        results.addFailure(words, Engine.JET, "a | b");

        assertThat(Markdown.of(results, "Here."))
                .contains("| `words` | seconds | 4.0 (2.0–9.0) | 3.0 (2.0–4.0) | 20.0 |")
                .contains("Spark RDD, DStream ÷ Tidemill ≥ 4.0 | 5.0 | met |")
                .contains("Plain loop ÷ Tidemill ≥ 1.0 | 0.75 | **missed** |")
                .contains("| `words` | Jet | a \\| b |")
                .doesNotContain("Jet ÷");
    }

    @Test
    void aSmallCostIsJudgedByItsConfidenceInterval() {
        assertThat(reportOfWatching(1.00, 1.01, 1.02, 1.00, 1.01, 1.02)).contains("| 1.010 (95%: 1.000–1.020) | met |");
        assertThat(reportOfWatching(1.04, 1.05, 1.06, 1.04, 1.05, 1.06)).contains("(95%: 1.040–1.060) | **missed** |");
        assertThat(reportOfWatching(0.90, 1.00, 1.10, 0.90, 1.00, 1.10))
                .contains("(95%: 0.900–1.100) | needs more runs |");
        assertThat(reportOfWatching(1, 1, 1, 1, 1)).contains("| 1.0 | needs at least 6 runs |");
    }

    @Test
    void roundsAreNotPairedAfterAFailedRun() {
        Workload small = workloads.select(List.of("small-console")).get(0);
        for (Engine engine : List.of(Engine.TIDEMILL, Engine.WATCHED)) {
            results.add(small, engine, Map.of(Workload.SECONDS, 2.0));
            results.addFailure(small, engine, "It ended with status 1.");
        }

        assertThat(Markdown.of(results, "Here.")).contains("Failed runs").doesNotContain("÷");
    }

    @Test
    void theIntervalHoldsTheTrueRatioNineteenTimesInTwenty() {
        Random random = new Random(7);
        int held = 0;
        for (int trial = 0; trial < 2000; trial++) {
            List<Double> alone = new ArrayList<>();
            List<Double> watched = new ArrayList<>();
            for (int round = 0; round < 30; round++) {
                alone.add(2 + random.nextExponential());
                watched.add(1.02 * (2 + random.nextExponential()));
            }
            PairedRatio ratio = PairedRatio.of(watched, alone).orElseThrow();
            held += ratio.least() <= 1.02 && 1.02 <= ratio.most() ? 1 : 0;
        }

        assertThat(held).isBetween(1870, 1930);
        assertThat(PairedRatio.of(List.of(1.0), List.of(1.0, 2.0))).isEmpty();
    }

    /** The machine gets slower from round to round, which the pairing must cancel. */
    private String reportOfWatching(double... ratios) {
        Workload small = workloads.select(List.of("small-console")).get(0);
        Results rounds = new Results();
        double alone = 1;
        for (double ratio : ratios) {
            alone *= 2;
            rounds.add(small, Engine.TIDEMILL, Map.of(Workload.SECONDS, alone));
            rounds.add(small, Engine.WATCHED, Map.of(Workload.SECONDS, alone * ratio));
        }
        return Markdown.of(rounds, "Here.");
    }

    @Test
    void theChartsBarsAreInProportion() throws Exception {
        add(Engine.TIDEMILL, 2);
        add(Engine.SPARK, 10);

        Document svg = DocumentBuilderFactory.newInstance()
                .newDocumentBuilder()
                .parse(new InputSource(new StringReader(Chart.of(results))));

        assertThat(5 * barWidth(svg, 1)).isEqualTo(barWidth(svg, 2)).isPositive();
    }

    @Test
    void everyTargetIsOnAFigureOfAWorkload() {
        for (Target target : Target.all()) {
            Workload workload = workloads.select(List.of(target.workload())).get(0);
            assertThat(target.figure().equals(Workload.PEAK_MEMORY)
                            || workload.figures().contains(target.figure()))
                    .as("%s", target)
                    .isTrue();
        }
    }

    @Test
    void anUnknownWorkloadIsRefusedWithTheChoices() {
        assertThatThrownBy(() -> workloads.select(List.of("wrods"))).hasMessageContainingAll("'wrods'", "words, join");
    }

    private void add(Engine engine, double... seconds) {
        for (double run : seconds) {
            results.add(words, engine, Map.of(Workload.SECONDS, run));
        }
    }

    private static int barWidth(Document svg, int index) {
        return Integer.parseInt(svg.getElementsByTagName("rect")
                .item(index)
                .getAttributes()
                .getNamedItem("width")
                .getNodeValue());
    }
}
