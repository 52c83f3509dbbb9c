package io.tidemill.sql.internal.types;

import java.util.Collection;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Matches the names of columns, fields, views and functions, which ignore case, and suggests others for a wrong one. */
public final class Names {
    private static final int SUGGESTIONS = 5;

    private Names() {}

    public static String folded(String name) {
        return name.toLowerCase(Locale.ROOT);
    }

    /** The first name that stands twice. */
    public static Optional<String> repeated(List<String> names) {
        Set<String> seen = new HashSet<>();
        return names.stream().filter(name -> !seen.add(folded(name))).findFirst();
    }

    /** A message such as "There is no column 'agee'. The nearest names are: age, name." */
    public static String unknown(String kind, String name, Collection<String> known) {
        String nearest = known.stream()
                .distinct()
                .sorted(Comparator.comparingInt(candidate -> distance(folded(name), folded(candidate))))
                .limit(SUGGESTIONS)
                .collect(Collectors.joining(", "));
        return "There is no %s '%s'.".formatted(kind, name)
                + (known.isEmpty() ? "" : " The nearest names are: " + nearest + ".");
    }

    /** The number of characters to insert, remove or replace to turn one text into the other. */
    public static int distance(String from, String to) {
        int[] costs = IntStream.rangeClosed(0, to.length()).toArray();
        for (int i = 1; i <= from.length(); i++) {
            int diagonal = costs[0];
            costs[0] = i;
            for (int j = 1; j <= to.length(); j++) {
                int replaced = diagonal + (from.charAt(i - 1) == to.charAt(j - 1) ? 0 : 1);
                diagonal = costs[j];
                costs[j] = Math.min(replaced, Math.min(costs[j], costs[j - 1]) + 1);
            }
        }
        return costs[to.length()];
    }
}
