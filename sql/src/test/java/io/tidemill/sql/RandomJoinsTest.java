package io.tidemill.sql;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The optimizer's rewrites must keep DuckDB's answers. A failure names its seed, which alone decides tables and query. */
@Tag("slow")
class RandomJoinsTest extends OnAMill {
    private static final String COLUMNS = "k int, v int, w int not null";
    private static final int SEEDS_PER_DATA = 10;

    @Test
    void joinsAndSubqueriesAgreeWithDuckDb() throws SQLException {
        long from = Long.getLong("from", 0);
        long until = Long.getLong("until", 100);
        try (DuckDbOracle duck = new DuckDbOracle()) {
            for (long seed = from; seed < until; seed++) {
                if (seed == from || seed % SEEDS_PER_DATA == 0) {
                    fill(duck, new Random(~(seed / SEEDS_PER_DATA) * 7919));
                }
                String query = new RandomJoins(new Random(seed * 7919)).query();
                duck.compare(seed, sql, query, query, false);
            }
            duck.assertAgreement(0.75);
        }
    }

    /** Most tables are lists, whose sizes order the joins, and some are RDDs of unknown size. */
    private void fill(DuckDbOracle duck, Random random) throws SQLException {
        for (int table = 0; table < 4; table++) {
            List<Row> rows = new ArrayList<>();
            for (int left = random.nextInt(10) == 0 ? 0 : 2 + random.nextInt(9); left > 0; left--) {
                Object[] values = {
                    random.nextInt(6) == 0 ? null : random.nextInt(4),
                    random.nextInt(4) == 0 ? null : random.nextInt(4),
                    random.nextInt(4)
                };
                rows.add(Row.of(values));
            }
            duck.load("t" + table, COLUMNS, rows);
            StructType schema = StructType.fromDDL(COLUMNS);
            (random.nextInt(6) > 0
                            ? sql.createDataFrame(rows, schema)
                            : sql.createDataFrame(mill.parallelize(rows, 2), schema))
                    .createOrReplaceTempView("t" + table);
        }
    }
}
