package io.tidemill.sql.internal.syntax;

import java.util.List;
import java.util.Map;
import org.apache.calcite.sql.SqlNode;
import org.jspecify.annotations.Nullable;

/** What one SQL text asks for. */
public sealed interface Statement {
    /** A statement that is a query, or holds one. */
    sealed interface WithQuery extends Statement {
        SqlNode query();
    }

    record Query(SqlNode query) implements WithQuery {}

    record Explain(SqlNode query) implements WithQuery {}

    /** A table is described as the query for all of it. */
    record Describe(SqlNode query) implements WithQuery {}

    /** Without {@code columns}, the query names them. */
    record CreateView(String name, boolean replace, List<String> columns, SqlNode query) implements WithQuery {}

    /** A view of files or of a database's table. */
    record CreateSource(
            String name, boolean replace, @Nullable String schema, String format, Map<String, String> options)
            implements Statement {}

    record DropView(String name, boolean ifExists) implements Statement {}

    /** In the pattern, {@code *} is any text and {@code |} parts alternatives. */
    record Show(Listing listing, String pattern) implements Statement {}

    enum Listing {
        TABLES,
        VIEWS,
        FUNCTIONS
    }
}
