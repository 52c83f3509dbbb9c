package io.tidemill.sql;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.Tidemill;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Seeded random queries must give what DuckDB gives. A failure names its seed, which alone decides the tables and the query. */
class RandomQueriesTest {
    private static final StructType SCHEMA = StructType.fromDDL("id int not null, k int, v int, s string, d double");

    @Test
    void randomQueriesAgreeWithDuckDb() throws SQLException {
        assertThat(disagreements(0, 80)).isEmpty();
    }

    @Test
    @Tag("slow")
    void manyMoreRandomQueriesAgreeWithDuckDb() throws SQLException {
        assertThat(disagreements(Long.getLong("from", 80), Long.getLong("until", 800)))
                .isEmpty();
    }

    private static List<String> disagreements(long from, long until) throws SQLException {
        List<String> found = new ArrayList<>();
        long unanswered = 0;
        try (Tidemill mill = OnAMill.strictMill(Map.of());
                Connection duck = DriverManager.getConnection("jdbc:duckdb:");
                Statement statement = duck.createStatement()) {
            statement.execute(
                    "SET threads = 1; SET autoinstall_known_extensions = false; SET default_null_order = 'nulls_first_on_asc_last_on_desc'");
            for (long seed = from; seed < until && found.size() < 12; seed++) {
                SqlContext sql = new SqlContext(mill);
                Random random = new Random(seed);
                for (int table = 0; table < 3; table++) {
                    fill("t" + table, random, mill, sql, statement);
                }
                RandomQueries.Query query = new RandomQueries(seed).next();
                String expected = answer(duck, query);
                String actual = answer(sql, query);
                if (expected == null) {
                    unanswered++;
                } else if (!actual.equals(expected)) {
                    // A second opinion, since DuckDB's optimizer has faults of its own.
                    statement.execute("PRAGMA disable_optimizer");
                    if (!actual.equals(answer(duck, query))) {
                        found.add("\nSeed %d: %s\n  DuckDB: %.200s\n  ours:   %.400s"
                                .formatted(seed, query.ours(), expected, actual));
                    }
                    statement.execute("PRAGMA enable_optimizer");
                }
            }
        }
        assertThat(unanswered).isLessThanOrEqualTo((until - from) / 10);
        return found;
    }

    /** Half the tables are lists, which joins broadcast, and half are RDDs of unknown size, which they shuffle. */
    private static void fill(String name, Random random, Tidemill mill, SqlContext sql, Statement duck)
            throws SQLException {
        List<Row> rows = new ArrayList<>();
        for (int id = random.nextInt(12); id > 0; id--) {
            Object[] values = {
                id,
                random.nextInt(4),
                random.nextInt(8) - 2,
                List.of("a", "ab", "B", "bb", "").get(random.nextInt(5)),
                random.nextInt(7) / 2.0
            };
            for (int i = 1; i < values.length; i++) {
                values[i] = random.nextInt(6) == 0 ? null : values[i];
            }
            rows.add(Row.of(values));
        }
        (random.nextBoolean()
                        ? sql.createDataFrame(rows, SCHEMA)
                        : sql.createDataFrame(mill.parallelize(rows, 3), SCHEMA))
                .createOrReplaceTempView(name);
        StringBuilder load =
                new StringBuilder("CREATE OR REPLACE TABLE " + name + " (id INT, k INT, v INT, s VARCHAR, d DOUBLE);");
        for (Row row : rows) {
            load.append("INSERT INTO %s VALUES (%s, %s, %s, %s, %s);"
                    .formatted(
                            name,
                            row.get(0),
                            row.get(1),
                            row.get(2),
                            row.isNullAt(3) ? null : "'" + row.get(3) + "'",
                            row.get(4)));
        }
        duck.execute(load.toString());
    }

    /** Null if DuckDB does not support the query. */
    private static String answer(Connection duck, RandomQueries.Query query) {
        List<Row> rows = new ArrayList<>();
        try (Statement statement = duck.createStatement();
                ResultSet result = statement.executeQuery(query.theirs())) {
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
        return text(rows, query.ordered());
    }

    private static String answer(SqlContext sql, RandomQueries.Query query) {
        try {
            return text(sql.sql(query.ours()).collectAsList(), query.ordered());
        } catch (RuntimeException | AssertionError e) {
            return "%.200s at %s"
                    .formatted(
                            e,
                            Arrays.stream(e.getStackTrace())
                                    .limit(3)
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
                        .collect(Collectors.joining(",")));
        return (ordered ? lines : lines.sorted()).collect(Collectors.joining(" "));
    }
}
