package io.tidemill.cli;

import io.tidemill.state.internal.tools.CheckpointView;
import io.tidemill.streaming.connector.Range;
import io.tidemill.streaming.internal.progress.PlannedInput;
import java.io.PrintStream;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** What {@code checkpoint show} prints. */
final class CheckpointReport {
    private static final String SOURCE_TABLE = "source:";
    private static final int POSITIONS_SHOWN = 32;
    private static final int RANGES_SHOWN = 4;

    private final CheckpointView view;
    private final boolean all;
    private final PrintStream out;

    CheckpointReport(CheckpointView view, boolean all, PrintStream out) {
        this.view = view;
        this.all = all;
        this.out = out;
    }

    /** Names come from users and their files, and must not steer the terminal. */
    static String printable(String text) {
        return text.replaceAll("\\p{Cc}", "?");
    }

    void print(int batches) {
        long last = view.lastBatch().id();
        String id = view.streamId();
        table(List.of(
                List.of("Stream id", id.isEmpty() ? "none: a stream started from this copy takes a new one" : id),
                List.of(
                        "Last batch",
                        last == 0
                                ? "none"
                                : last + " at "
                                        + Instant.ofEpochMilli(view.lastBatch().timeMillis())),
                List.of("Rewinds to", "any batch from " + view.oldestBatch() + " to " + last),
                List.of(
                        "Size",
                        size(view.diskBytes())
                                + (view.awaitsImport() ? ", in format 1, which the next start imports" : ""))));
        section(List.of("STATE", "KIND", "ENTRIES", "SIZE"), states());
        section(List.of("SOURCE", "ENTRY", "POSITION"), positions());
        section(List.of("BATCH", "TIME", "RANGES"), batches(batches));
    }

    private List<List<String>> states() {
        return view.states().stream()
                .map(state -> List.of(state.name(), state.kind(), String.valueOf(state.entries()), size(state.bytes())))
                .toList();
    }

    private List<List<String>> positions() {
        List<List<String>> rows = new ArrayList<>();
        view.progress().forEach((table, entries) -> {
            if (table.startsWith(SOURCE_TABLE)) {
                String source = table.substring(SOURCE_TABLE.length());
                int shown = all ? entries.size() : Math.min(POSITIONS_SHOWN, entries.size());
                entries.entrySet().stream()
                        .limit(shown)
                        .forEach(entry -> rows.add(List.of(source, entry.getKey(), entry.getValue())));
                if (shown < entries.size()) {
                    rows.add(List.of(source, "...", more(entries.size() - shown)));
                }
            }
        });
        return rows;
    }

    private List<List<String>> batches(int limit) {
        List<List<String>> rows = new ArrayList<>();
        view.recentBatches(limit).forEach(plan -> rows.add(batch(plan, "")));
        view.unfinishedBatch().ifPresent(plan -> rows.add(batch(plan, " (unfinished)")));
        return rows;
    }

    private List<String> batch(CheckpointView.Batch plan, String remark) {
        List<String> ranges = PlannedInput.parse(plan.details()).stream()
                .flatMap(input -> input.plan().ranges().stream())
                .map(Range::toString)
                .toList();
        String shown = all || ranges.size() <= RANGES_SHOWN
                ? String.join("  ", ranges)
                : String.join("  ", ranges.subList(0, RANGES_SHOWN)) + "  " + more(ranges.size() - RANGES_SHOWN);
        return List.of(
                plan.id() + remark,
                Instant.ofEpochMilli(plan.timeMillis()).toString(),
                ranges.isEmpty() ? "none" : shown);
    }

    private static String more(int count) {
        return "and " + count + " more (--all)";
    }

    private void section(List<String> headings, List<List<String>> rows) {
        if (!rows.isEmpty()) {
            out.println();
            table(Stream.concat(Stream.of(headings), rows.stream()).toList());
        }
    }

    private void table(List<List<String>> rows) {
        int[] widths = new int[rows.get(0).size() - 1];
        Arrays.setAll(
                widths,
                column -> rows.stream()
                        .mapToInt(row -> row.get(column).length())
                        .max()
                        .orElse(0));
        for (List<String> row : rows) {
            StringBuilder line = new StringBuilder();
            for (int column = 0; column < widths.length; column++) {
                line.append(row.get(column))
                        .append(" ".repeat(widths[column] - row.get(column).length() + 2));
            }
            out.println(printable(line + row.get(widths.length)));
        }
    }

    private static String size(long bytes) {
        if (bytes < 1000) {
            return bytes + " B";
        }
        int power = (int) Math.log10((double) bytes) / 3;
        return String.format(Locale.ROOT, "%.1f %cB", bytes / Math.pow(1000, power), "kMGTPE".charAt(power - 1));
    }
}
