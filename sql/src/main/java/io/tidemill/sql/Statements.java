package io.tidemill.sql;

import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.sql.internal.analysis.Operation;
import io.tidemill.sql.internal.frame.Parameters;
import io.tidemill.sql.internal.frame.Relation;
import io.tidemill.sql.internal.frame.SqlSettings;
import io.tidemill.sql.internal.statement.ReaderDefaults;
import io.tidemill.sql.internal.syntax.SqlText;
import io.tidemill.sql.internal.syntax.Statement;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Carries out the statements of SQL text. */
record Statements(SqlContext context) {
    DataFrame run(String text, Parameters parameters) {
        // The planner parses a query only if it has not seen the text before.
        if (SqlText.isQuery(text)) {
            return query(text, parameters);
        }
        Statement statement = SqlText.statement(text);
        if (statement instanceof Statement.Explain) {
            return result(
                    "plan string",
                    Stream.of(
                            Row.of(query(text, parameters).relation().explain().stripTrailing())));
        } else if (statement instanceof Statement.Describe) {
            return result(
                    "col_name string, data_type string, comment string",
                    query(text, parameters).relation().schema().fields().stream()
                            .map(field -> Row.of(field.name(), field.type().toString(), null)));
        } else if (statement instanceof Statement.Show show) {
            return list(show);
        } else if (statement instanceof Statement.CreateView view) {
            context.session.putView(
                    view.name(), named(query(text, parameters), view).relation(), view.replace());
        } else if (statement instanceof Statement.CreateSource view) {
            context.session.putView(view.name(), source(view), view.replace());
        } else if (statement instanceof Statement.DropView drop) {
            if (!drop.ifExists()) {
                context.session.view(drop.name());
            }
            context.session.dropView(drop.name());
        } else {
            return query(text, parameters);
        }
        return context.createDataFrame(List.of(), new StructType());
    }

    /** The files that a query names as a table. */
    Relation files(String format, String path) {
        requirePaths();
        Map<String, String> options = ReaderDefaults.of(context.mill(), format);
        String schema = options.remove("schema");
        DataFrameReader reader = context.read().format(format).options(options);
        return (schema == null ? reader : reader.schema(schema))
                .load(fromHome(path))
                .relation();
    }

    private Relation source(Statement.CreateSource view) {
        requirePaths();
        Map<String, String> options = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
        options.putAll(view.options());
        String path = options.remove("path");
        if (path == null && !view.format().equalsIgnoreCase("jdbc")) {
            throw new IllegalArgumentException(
                    "The view '" + view.name() + "' names no files. Add OPTIONS (path '...').");
        }
        String schema = view.schema();
        if (schema == null && view.format().equalsIgnoreCase("csv")) {
            options.putIfAbsent("inferSchema", "true");
        }
        DataFrameReader reader = context.read().format(view.format()).options(options);
        return (schema == null ? reader : reader.schema(schema))
                .load(Stream.ofNullable(path).map(Statements::fromHome).toArray(String[]::new))
                .relation();
    }

    /** No shell expands a tilde inside SQL. */
    private static String fromHome(String path) {
        return path.startsWith("~/") ? System.getProperty("user.home") + path.substring(1) : path;
    }

    private void requirePaths() {
        if (!context.session.mill().settings().get(SqlSettings.PATHS)) {
            throw new UnsupportedOperationException(
                    "SQL text may not name files or databases here, since whoever writes it could read all that this program"
                            + " can. Make a view with read(), or set tidemill.sql.paths to true if you trust the text.");
        }
    }

    private DataFrame query(String text, Parameters parameters) {
        return new DataFrame(context, context.session.apply(new Operation.Query(text), List.of(), parameters));
    }

    private static DataFrame named(DataFrame query, Statement.CreateView view) {
        List<String> own = query.relation().schema().names();
        if (!view.columns().isEmpty() && view.columns().size() != own.size()) {
            throw new IllegalArgumentException("The view '%s' has the names %s for the columns %s. Give one for each."
                    .formatted(view.name(), view.columns(), own));
        }
        return query.toDF(view.columns().toArray(String[]::new));
    }

    private DataFrame list(Statement.Show show) {
        String regex = Arrays.stream(Identifiers.folded(show.pattern()).split("\\|", -1))
                .map(choice -> Arrays.stream(choice.strip().split("[*%]+", -1))
                        .map(Pattern::quote)
                        .collect(Collectors.joining(".*")))
                .collect(Collectors.joining("|"));
        boolean functions = show.listing() == Statement.Listing.FUNCTIONS;
        Stream<String> names = (functions
                        ? context.session.catalog().functionNames().stream()
                        : context.session.catalog().views().keySet().stream().sorted())
                .filter(Pattern.compile(regex).asMatchPredicate());
        String column = show.listing() == Statement.Listing.TABLES ? "tableName" : "viewName";
        return functions
                ? result("function string", names.map(Row::of))
                : result(
                        "namespace string, " + column + " string, isTemporary boolean",
                        names.map(name -> Row.of("", name, true)));
    }

    private DataFrame result(String schema, Stream<Row> rows) {
        return context.createDataFrame(rows.toList(), StructType.fromDDL(schema));
    }
}
