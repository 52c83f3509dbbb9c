package io.tidemill.sql.internal.execution;

import java.util.Map;
import java.util.stream.Collectors;

/**
 * Says that inference left a column as text although it looks like numbers or dates, so that its order would mislead. An
 * array has the doubt of its items.
 *
 * @param complaint names the column, a value, its place and the remedy. It is empty for a struct that may be ordered
 * @param stopsSums whether a value that is no number is sure to be among the rows
 * @param fields the doubts about a struct's fields, by their folded names
 */
public record DoubtfulText(String complaint, boolean stopsSums, Map<String, DoubtfulText> fields) {
    /** The doubt about some of the rows. */
    public DoubtfulText filtered() {
        return new DoubtfulText(
                complaint,
                false,
                fields.entrySet().stream()
                        .collect(Collectors.toMap(
                                Map.Entry::getKey, field -> field.getValue().filtered())));
    }
}
