package io.tidemill.sql;

import io.tidemill.rdd.Tidemill;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Seeded random queries must give what DuckDB gives. A failure names its seed, which alone decides the tables and the query. */
class RandomQueriesTest {
    private static final String COLUMNS = "id int not null, k int, v int, s string, d double";
    private static final StructType SCHEMA = StructType.fromDDL(COLUMNS);

    @Test
    void randomQueriesAgreeWithDuckDb() throws SQLException {
        assertAgreement(0, 80);
    }

    @Test
    @Tag("slow")
    void manyMoreRandomQueriesAgreeWithDuckDb() throws SQLException {
        assertAgreement(Long.getLong("from", 80), Long.getLong("until", 800));
    }

    private static void assertAgreement(long from, long until) throws SQLException {
        try (Tidemill mill = OnAMill.strictMill(Map.of());
                DuckDbOracle duck = new DuckDbOracle()) {
            for (long seed = from; seed < until; seed++) {
                SqlContext sql = new SqlContext(mill);
                Random random = new Random(seed);
                for (int table = 0; table < 3; table++) {
                    fill("t" + table, random, mill, sql, duck);
                }
                RandomQueries.Query query = new RandomQueries(seed).next();
                duck.compare(seed, sql, query.ours(), query.theirs(), query.ordered());
            }
            duck.assertAgreement(0.9);
        }
    }

    /** Half the tables are lists, which joins broadcast, and half are RDDs of unknown size, which they shuffle. */
    private static void fill(String name, Random random, Tidemill mill, SqlContext sql, DuckDbOracle duck)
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
        duck.load(name, COLUMNS, rows);
    }
}
