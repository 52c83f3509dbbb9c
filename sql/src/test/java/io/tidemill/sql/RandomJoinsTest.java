package io.tidemill.sql;

import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The optimizer's rewrites must keep DuckDB's answers. A failure names its seed, which alone decides tables and query. */
@Tag("slow")
class RandomJoinsTest extends OnAMill {
    private static final int SEEDS_PER_DATA = 10;

    @Test
    void joinsAndSubqueriesAgreeWithDuckDb() throws SQLException {
        long from = Long.getLong("from", 0);
        long until = Long.getLong("until", 100);
        List<String> found = new ArrayList<>();
        int answered = 0;
        try (Connection duck = DriverManager.getConnection("jdbc:duckdb:");
                Statement statement = duck.createStatement()) {
            statement.execute("SET threads = 1");
            for (long seed = from; seed < until && found.size() < 8; seed++) {
                if (seed == from || seed % SEEDS_PER_DATA == 0) {
                    fill(statement, new Random(~(seed / SEEDS_PER_DATA) * 7919));
                }
                String query = new RandomJoins(new Random(seed * 7919)).query();
                List<String> expected = theirs(duck, query);
                if (expected != null) {
                    answered++;
                    List<String> actual = ours(query);
                    if (!actual.equals(expected) && !actual.equals(unoptimized(statement, query))) {
                        found.add("\nSeed %d: %s\n  DuckDB: %.200s\n  ours:   %.600s"
                                .formatted(seed, query, expected, actual));
                    }
                }
            }
        }
        assertThat(found).isEmpty();
        assertThat(answered).isGreaterThan((int) (until - from) * 3 / 4);
    }

    /** Most tables are lists, whose sizes order the joins, and some are RDDs of unknown size. */
    private void fill(Statement duck, Random random) throws SQLException {
        for (int table = 0; table < 4; table++) {
            duck.execute("CREATE OR REPLACE TABLE t" + table + " (k INT, v INT, w INT)");
            List<Row> rows = new ArrayList<>();
            for (int left = random.nextInt(10) == 0 ? 0 : 2 + random.nextInt(9); left > 0; left--) {
                Object[] values = {
                    random.nextInt(6) == 0 ? null : random.nextInt(4),
                    random.nextInt(4) == 0 ? null : random.nextInt(4),
                    random.nextInt(4)
                };
                rows.add(Row.of(values));
                duck.execute("INSERT INTO t" + table + " VALUES (%s, %s, %s)".formatted(values));
            }
            StructType schema = StructType.fromDDL("k int, v int, w int not null");
            (random.nextInt(6) > 0
                            ? sql.createDataFrame(rows, schema)
                            : sql.createDataFrame(mill.parallelize(rows, 2), schema))
                    .createOrReplaceTempView("t" + table);
        }
    }

    /** A second opinion, since DuckDB's optimizer has faults of its own. */
    private static List<String> unoptimized(Statement duck, String query) throws SQLException {
        duck.execute("PRAGMA disable_optimizer");
        List<String> rows = theirs(duck.getConnection(), query);
        duck.execute("PRAGMA enable_optimizer");
        return rows;
    }

    /** Null if DuckDB does not support the query. */
    private static List<String> theirs(Connection duck, String query) throws SQLException {
        List<String> rows = new ArrayList<>();
        try (Statement statement = duck.createStatement();
                ResultSet result = statement.executeQuery(query)) {
            while (result.next()) {
                rows.add("[%s,%s,%s]".formatted(result.getObject(1), result.getObject(2), result.getObject(3)));
            }
        } catch (SQLException e) {
            if (e.getMessage().contains("Parser Error")) {
                throw e;
            }
            return null;
        }
        return rows.stream().sorted().toList();
    }

    private List<String> ours(String query) {
        try {
            return sql.sql(query).collectAsList().stream()
                    .map(Row::toString)
                    .sorted()
                    .toList();
        } catch (RuntimeException | AssertionError e) {
            return List.of("%.250s at %s"
                    .formatted(
                            e,
                            Stream.of(e.getStackTrace())
                                    .filter(frame -> frame.getClassName().startsWith("io.tidemill"))
                                    .limit(4)
                                    .map(frame -> frame.getFileName() + ":" + frame.getLineNumber())
                                    .toList()));
        }
    }
}
