package io.tidemill.sql;

import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Compares the answers to generated queries with DuckDB's. */
final class DuckDbOracle implements AutoCloseable {
    private static final int MOST_REPORTED = 12;

    private final Connection duck = DriverManager.getConnection("jdbc:duckdb:");
    private final List<String> disagreements = new ArrayList<>();
    private int asked;
    private int unanswered;

    DuckDbOracle() throws SQLException {
        execute("SET threads = 1; SET autoinstall_known_extensions = false;"
                + " SET default_null_order = 'nulls_first_on_asc_last_on_desc'");
    }

    /** The rows hold numbers, and strings without quotes. */
    void load(String table, String columns, List<Row> rows) throws SQLException {
        StringBuilder script = new StringBuilder("CREATE OR REPLACE TABLE %s (%s);".formatted(table, columns));
        for (Row row : rows) {
            script.append(IntStream.range(0, row.size())
                    .mapToObj(i -> row.get(i) instanceof String text ? "'" + text + "'" : "" + row.get(i))
                    .collect(Collectors.joining(", ", "INSERT INTO " + table + " VALUES (", ");")));
        }
        execute(script.toString());
    }

    void compare(long seed, SqlContext sql, String ours, String theirs, boolean ordered) throws SQLException {
        if (disagreements.size() == MOST_REPORTED) {
            return;
        }
        asked++;
        String expected = answer(theirs, ordered);
        if (expected == null) {
            unanswered++;
            return;
        }
        String actual = answer(sql, ours, ordered);
        if (!actual.equals(expected)) {
            // A second opinion, since DuckDB's optimizer has faults of its own.
            execute("PRAGMA disable_optimizer");
            if (!actual.equals(answer(theirs, ordered))) {
                disagreements.add(
                        "\nSeed %d: %s\n  DuckDB: %.200s\n  ours:   %.600s".formatted(seed, ours, expected, actual));
            }
            execute("PRAGMA enable_optimizer");
        }
    }

    /** DuckDB must have answered at least this share of the queries. */
    void assertAgreement(double share) {
        assertThat(disagreements).isEmpty();
        assertThat((double) (asked - unanswered)).isGreaterThanOrEqualTo(asked * share);
    }

    private void execute(String script) throws SQLException {
        try (Statement statement = duck.createStatement()) {
            statement.execute(script);
        }
    }

    /** Null if DuckDB does not support the query. */
    private String answer(String query, boolean ordered) {
        List<Row> rows = new ArrayList<>();
        try (Statement statement = duck.createStatement();
                ResultSet result = statement.executeQuery(query)) {
            while (result.next()) {
                Object[] values = new Object[result.getMetaData().getColumnCount()];
                for (int i = 0; i < values.length; i++) {
                    values[i] = result.getObject(i + 1);
                }
                rows.add(Row.of(values));
            }
        } catch (SQLException e) {
            return e.getMessage().contains("Parser Error") ? e.getMessage() : null;
        }
        return text(rows, ordered);
    }

    private static String answer(SqlContext sql, String query, boolean ordered) {
        try {
            return text(sql.sql(query).collectAsList(), ordered);
        } catch (RuntimeException | AssertionError e) {
            return "%.250s at %s"
                    .formatted(
                            e,
                            Arrays.stream(e.getStackTrace())
                                    .filter(frame -> frame.getClassName().startsWith("io.tidemill"))
                                    .limit(4)
                                    .map(frame -> frame.getFileName() + ":" + frame.getLineNumber())
                                    .toList());
        }
    }

    private static String text(List<Row> rows, boolean ordered) {
        Stream<String> lines = rows.stream()
                .map(row -> IntStream.range(0, row.size())
                        .mapToObj(i -> row.get(i) instanceof Number number
                                ? "" + Math.round(number.doubleValue() * 1e6) / 1e6
                                : "" + row.get(i))
                        .collect(Collectors.joining(",", "[", "]")));
        return (ordered ? lines : lines.sorted()).collect(Collectors.joining(" "));
    }

    @Override
    public void close() throws SQLException {
        duck.close();
    }
}
