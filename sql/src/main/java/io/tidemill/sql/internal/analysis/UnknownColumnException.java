package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.Identifiers;
import java.util.List;

/** A query or a frame call names a column that its input lacks. */
public final class UnknownColumnException extends IllegalArgumentException {
    private static final long serialVersionUID = 1;

    private final transient ColumnExpression column;

    public UnknownColumnException(ColumnExpression column, String message) {
        super(message);
        this.column = column;
    }

    static UnknownColumnException of(List<String> parts, List<String> columns) {
        String name = String.join(".", parts);
        List<String> known = columns.stream()
                .map(column -> column.contains(".") ? "`" + column + "`" : column)
                .toList();
        return new UnknownColumnException(
                new ColumnExpression.Name(parts),
                Identifiers.unknown("column", name, known)
                        + (known.isEmpty()
                                ? " If the input is a batch of JSON, which may be empty, declare its columns with read().schema(...)."
                                : ""));
    }

    public ColumnExpression column() {
        return column;
    }
}
