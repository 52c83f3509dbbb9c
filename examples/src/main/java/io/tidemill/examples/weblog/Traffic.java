package io.tidemill.examples.weblog;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** A site's totals, and its most viewed pages in order. */
public record Traffic(long views, long visitors, long skippedLines, List<Page> topPages) {
    public static final int TOP = 5;

    /** A page and its views so far. The most viewed sorts first. */
    public record Page(String path, long views) implements Comparable<Page> {
        private static final Comparator<Page> ORDER =
                Comparator.comparingLong(Page::views).reversed().thenComparing(Page::path);

        @Override
        public int compareTo(Page other) {
            return ORDER.compare(this, other);
        }
    }

    /** Adds the totals. A page's views only grow, so of two counts for one page the greater is the newer. */
    public Traffic plus(Traffic other) {
        List<Page> pages = new ArrayList<>(topPages);
        pages.addAll(other.topPages);
        pages.sort(null);
        Set<String> seen = new HashSet<>();
        List<Page> top =
                pages.stream().filter(page -> seen.add(page.path())).limit(TOP).toList();
        return new Traffic(views + other.views, visitors + other.visitors, skippedLines + other.skippedLines, top);
    }

    public String table() {
        StringBuilder table = new StringBuilder()
                .append(row("Page views", views))
                .append(row("Unique visitors", visitors))
                .append(skippedLines == 0 ? "" : row("Skipped lines (no request)", skippedLines))
                .append("Top pages\n");
        // A path is a stranger's text, and control characters in it would steer the terminal.
        topPages.forEach(page ->
                table.append(row("  " + page.path().replaceAll("[\\p{Cc}\\p{Cf}]", "?"), page.views())));
        return table.toString();
    }

    private static String row(String label, long count) {
        return "%-40s %10s\n".formatted(label, count);
    }
}
