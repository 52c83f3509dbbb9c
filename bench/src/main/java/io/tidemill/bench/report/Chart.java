package io.tidemill.bench.report;

import io.tidemill.bench.plan.Engine;
import io.tidemill.bench.plan.Workload;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** An SVG bar chart with one panel, on a scale of its own, for each figure that two engines have. */
public final class Chart {
    private static final int WIDTH = 760;
    private static final int BARS_FROM = 240;
    private static final int LONGEST_BAR = 450;
    private static final int LINE = 20;

    private final StringBuilder shapes = new StringBuilder();
    private int height = LINE / 2;

    private Chart() {}

    public static String of(Results results) {
        Chart chart = new Chart();
        for (Workload workload : results.workloads()) {
            // A total stands for its parts.
            for (String figure :
                    workload.figures().contains(Workload.SECONDS) ? List.of(Workload.SECONDS) : workload.figures()) {
                Map<Engine, Double> medians = new EnumMap<>(Engine.class);
                for (Engine engine : results.engines()) {
                    results.median(workload.name(), engine, figure).ifPresent(median -> medians.put(engine, median));
                }
                if (medians.size() > 1) {
                    chart.panel(workload.name() + ", " + figure, medians);
                }
            }
        }
        return String.format(Locale.ROOT, """
                <svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" role="img"
                     font-family="system-ui, sans-serif" font-size="13" fill="#1f2933">
                <title>Benchmark medians; shorter is better</title>
                <rect width="100%%" height="100%%" fill="#fff"/>
                %s</svg>
                """, WIDTH, chart.height, chart.shapes);
    }

    private void panel(String title, Map<Engine, Double> medians) {
        double longest =
                medians.values().stream().mapToDouble(Double::doubleValue).max().orElseThrow();
        height += LINE;
        draw("<text x=\"12\" y=\"%d\" font-weight=\"600\">%s</text>", height, title);
        medians.forEach((engine, median) -> {
            height += LINE;
            long length = Math.max(1, Math.round(LONGEST_BAR * median / longest));
            draw("<text x=\"%d\" y=\"%d\" text-anchor=\"end\">%s</text>", BARS_FROM - 8, height, engine.title());
            String colour = engine == Engine.TIDEMILL ? "#0b7285" : "#adb5bd";
            draw(
                    "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"14\" fill=\"%s\"/>",
                    BARS_FROM, height - 12, length, colour);
            draw("<text x=\"%d\" y=\"%d\">%s</text>", BARS_FROM + length + 6, height, Results.number(median));
        });
        height += LINE / 2;
    }

    @SuppressWarnings("AnnotateFormatMethod")
    private void draw(String element, Object... values) {
        shapes.append(String.format(Locale.ROOT, element, values)).append('\n');
    }
}
