package io.tidemill.formats.internal.csv;

import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.rdd.internal.serial.Immutable;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * What stands above the records of a CSV file.
 *
 * @param first the cells of the header, or else of the first record that has any; none for an empty file
 * @param lines how many lines the title and the header take
 * @param quoted whether the header starts with a quote
 * @param totalLine the line of a {@link ClosingTotal}, or 0
 */
public record CsvHead(CsvDialect dialect, List<String> first, int lines, boolean quoted, long totalLine)
        implements Serializable, Immutable {
    /** For records that come one by one. */
    public static CsvHead none(CsvDialect dialect) {
        return new CsvHead(dialect, List.of(), 0, false, 0);
    }

    /** How many cells the header has, up to its last name. */
    public int namedCells() {
        int cells = first.size();
        while (cells > 0 && first.get(cells - 1).isEmpty()) {
            cells--;
        }
        return cells;
    }

    /** Trimmed names. An empty one becomes {@code _c} and its position, and a repeated one gains its position. */
    public List<String> names() {
        List<String> given =
                first.stream().map(cell -> dialect.header() ? cell : "").toList();
        Map<String, Long> counts =
                given.stream().collect(Collectors.groupingBy(Identifiers::folded, Collectors.counting()));
        Set<String> taken = new HashSet<>(counts.keySet());
        List<String> names = new ArrayList<>();
        for (String cell : given) {
            String name = cell;
            if (cell.isEmpty() || counts.getOrDefault(Identifiers.folded(cell), 0L) > 1) {
                name = (cell.isEmpty() ? "_c" : cell) + names.size();
                while (!taken.add(Identifiers.folded(name))) {
                    name += "_";
                }
            }
            names.add(name);
        }
        return names;
    }
}
