package io.tidemill.sql;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.RDD;
import io.tidemill.rdd.Tidemill;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What execution does to save work and memory, none of which may show in a result. */
class ExecutionTest extends OnAMill {
    /** Enough for a join to filter it by the other side's keys. */
    private static final String FACTS = """
            SELECT id, nullif(id % 5000, 7) AS part, CAST(nullif(id % 11, 3) AS int) AS kind,
                   concat('n', nullif(id * 7919 % 60000, 0)) AS name, CAST(id % 900 AS decimal(15,2)) / 4 AS price,
                   array(id, id + 1) AS pair
            FROM numbers""";

    private static final String PARTS =
            "SELECT nullif(id * 170, 340) AS part, CAST(id % 11 AS int) AS kind FROM numbers WHERE id < 40";
    private static final AtomicInteger CALLS = new AtomicInteger();

    @TempDir
    static Path directory;

    /** It neither collects nor filters a side, and computes its tables anew. */
    private static Tidemill shuffling;

    private static Tidemill cramped;

    @BeforeAll
    static void writeTables() {
        shuffling = strictMill(Map.of("tidemill.sql.broadcast", "0"));
        cramped = strictMill(Map.of("tidemill.memory", "1m"));
        SqlContext sql = computed(mill);
        sql.table("facts").coalesce(1).write().option("rowGroupBytes", "200000").parquet(path("facts"));
        sql.table("parts").write().parquet(path("parts"));
    }

    @AfterAll
    static void closeMills() {
        shuffling.close();
        cramped.close();
    }

    @BeforeEach
    void readTables() {
        sql = stored(mill);
    }

    private static SqlContext computed(Tidemill on) {
        SqlContext sql = new SqlContext(on);
        sql.range(30_000).createOrReplaceTempView("numbers");
        sql.sql(FACTS).createOrReplaceTempView("facts");
        sql.sql(PARTS).createOrReplaceTempView("parts");
        return sql;
    }

    private static SqlContext stored(Tidemill on) {
        SqlContext sql = new SqlContext(on);
        sql.read().parquet(path("facts")).createOrReplaceTempView("facts");
        sql.read().parquet(path("parts")).createOrReplaceTempView("parts");
        return sql;
    }

    private static String path(String name) {
        return directory.resolve(name).toString();
    }

    private static boolean shuffles(DataFrame frame) {
        return shuffles(frame.rdd());
    }

    private static boolean shuffles(RDD<Row> rows) {
        return rows.toDebugString().toLowerCase(Locale.ROOT).contains("shuffle");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "SELECT * FROM facts WHERE kind = 2 AND name LIKE 'n1%7' AND price > 20",
                "SELECT * FROM facts WHERE coalesce(part, -1) < 0 OR part = 4999",
                "SELECT * FROM facts WHERE kind IS NULL AND id % 512 IN (0, 511)",
                "SELECT id FROM facts WHERE part > kind + 20 AND 5000 / part > 200",
                "SELECT * FROM facts f JOIN parts p ON f.part = p.part AND f.kind = p.kind",
                "SELECT * FROM facts f JOIN parts p ON f.part <=> p.part WHERE f.id + f.price > p.kind",
                "SELECT * FROM parts p LEFT JOIN facts f ON f.part + 1 = p.part AND f.kind > p.kind",
                "SELECT * FROM facts f RIGHT JOIN parts p ON f.part = p.part",
                "SELECT * FROM parts p WHERE EXISTS (SELECT 1 FROM facts f WHERE f.part = p.part AND f.id + f.price < p.kind * 999)",
                "SELECT * FROM parts p WHERE NOT EXISTS (SELECT 1 FROM facts f WHERE f.part = p.part AND f.kind + f.id > p.kind)",
                "SELECT part, part IN (SELECT part + id - id + kind - kind FROM facts) FROM parts",
                "SELECT * FROM parts JOIN (SELECT part, 1 / (count(*) - 1), sum(price) FROM facts GROUP BY part) USING (part)",
                "SELECT * FROM parts JOIN (SELECT a.part, b.name FROM facts a LEFT JOIN facts b ON a.part = b.id + 9) USING (part)",
                "SELECT * FROM parts JOIN (SELECT a.id, a.name, b.part FROM facts a LEFT JOIN facts b ON a.id = b.id + 9) USING (part)",
            })
    void filtersThatReachAScanChangeNoResult(String query) {
        assertThat(sortedRows(sql.sql(query)))
                .isNotEmpty()
                .isEqualTo(sortedRows(computed(shuffling).sql(query)));
    }

    @Test
    void theKeysOfASmallSideRuleOutRowGroups() {
        sql.read().parquet(CountedStorage.pathOf(directory.resolve("facts"))).createOrReplaceTempView("counted");
        String query = "SELECT max(name), max(price), max(pair[0]) FROM counted";
        long all = CountedStorage.during(() -> rows(sql.sql(query))).bytes();
        long joined = CountedStorage.during(
                        () -> rows(sql.sql(query + " JOIN parts p ON id = p.part WHERE p.part < 999")))
                .bytes();
        assertThat(joined).isLessThan(all / 2);
    }

    @Test
    void theKeysOfASmallSideRuleOutDirectories() {
        sql.sql("SELECT id, part, name, id % 3 AS third FROM facts")
                .write()
                .partitionBy("third")
                .parquet(path("thirds"));
        sql.read().parquet(CountedStorage.pathOf(directory.resolve("thirds"))).createOrReplaceTempView("thirds");
        frame("third int", Row.of(1)).createOrReplaceTempView("wanted");
        assertThat(CountedStorage.during(() ->
                                rows(sql.sql("SELECT max(id + part), max(name) FROM thirds JOIN wanted USING (third)")))
                        .directories())
                .containsExactly("third=1");
    }

    @Test
    void aUserFunctionSeesTheRowsThatAJoinWillDrop() {
        CALLS.set(0);
        sql.table("facts")
                .filter(Functions.udf((Long id) -> CALLS.incrementAndGet() > 0, DataTypes.BooleanType)
                        .apply(Functions.col("id")))
                .join(sql.table("parts"), "part")
                .collectAsList();
        assertThat(CALLS).hasValue(30_000);
    }

    @Test
    void aSideThatIsLargerThanItLookedIsShuffled() {
        String query = """
                SELECT a.id, b.text FROM facts a
                JOIN (SELECT id, repeat(name, 200) AS text FROM facts WHERE kind = 1 AND price < 80) b USING (id)""";
        DataFrame tight = stored(cramped).sql(query);
        assertThat(shuffles(sql.sql(query))).isFalse();
        assertThat(shuffles(tight)).isTrue();
        assertThat(sortedRows(tight)).isEqualTo(sortedRows(sql.sql(query)));
    }

    @Test
    void aSideThatFitsIsBroadcastThoughAllOfItLiesInOnePartition() {
        SqlContext tight = stored(cramped);
        tight.read().option("splitBytes", "10000").parquet(path("facts")).createOrReplaceTempView("pieces");
        DataFrame joined =
                tight.sql("SELECT a.name FROM facts a JOIN (SELECT id FROM pieces WHERE id DIV 1000 = 2) USING (id)");
        assertThat(shuffles(joined)).isFalse();
        assertThat(joined.count()).isEqualTo(1000);
    }

    @Test
    void sidesCountAgainstTheBudgetUntilTheirActionEndsOrWhileTheirRddIsKept() {
        try (Tidemill own = strictMill(Map.of("tidemill.memory", "1m"))) {
            DataFrame joined = stored(own)
                    .sql("SELECT a.name FROM facts a JOIN (SELECT id FROM facts WHERE id DIV 2500 = 0) USING (id)");
            for (int i = 0; i < 4; i++) {
                assertThat(joined.count()).isEqualTo(2500);
            }
            List<RDD<Row>> kept = List.of(joined.rdd(), joined.rdd(), joined.rdd(), joined.rdd());
            assertThat(kept)
                    .map(rows -> shuffles(rows))
                    .startsWith(false, false)
                    .endsWith(true);
        }
    }

    @Test
    void distinctValuesAndOtherStatesSpill() {
        String query = """
                SELECT count(DISTINCT name), count(DISTINCT mean, since), sum(DISTINCT mean), count(*), max(size(ids))
                FROM (SELECT name, avg(price) mean, max(date_add(DATE '2020-01-01', kind)) since, collect_list(id) ids
                      FROM facts GROUP BY name, id % 2)""";
        assertThat(rows(stored(cramped).sql(query))).startsWith("[29999,").isEqualTo(rows(sql.sql(query)));
    }

    @Test
    void aShuffleOfGrowingStatesCanBeReadTwice() {
        sql.range(6).repartition(3).createOrReplaceTempView("few");
        RDD<Row> sizes = sql.sql("SELECT size(collect_list(id)), size(collect_list(DISTINCT id % 4)) FROM few")
                .rdd();
        assertThat(List.of(sizes.first(), sizes.first())).hasToString("[[6,4], [6,4]]");
    }

    @Test
    void numbersWithOneHashAreDifferentKeys() {
        // Both have one hash in a broadcast table.
        frame("id bigint", Row.of(0x9E3779B1L)).createOrReplaceTempView("small");
        frame("id bigint", Row.of(1L << 32), Row.of(0x9E3779B1L)).createOrReplaceTempView("both_keys");
        assertThat(sql.sql("SELECT * FROM both_keys JOIN small USING (id)").count())
                .isOne();
        assertThat(sql.sql("SELECT * FROM both_keys a JOIN both_keys b USING (id)")
                        .count())
                .isEqualTo(2);
    }

    @Test
    void aProjectionOfSeveralClassesKeepsItsColumnsInOrder() {
        Row row = sql.range(1)
                .selectExpr(IntStream.range(0, 600).mapToObj(i -> "id + " + i).toArray(String[]::new))
                .first();
        assertThat(IntStream.range(0, 600)).allMatch(i -> row.getLong(i) == i);
    }

    @Test
    void thePiecesOfALikePatternDoNotOverlap() {
        assertThat(rows(sql.sql("""
                        SELECT 'aba' LIKE 'ab%ba', 'abba' LIKE 'ab%ba', 'abc' LIKE '%bc%c', 'ab' LIKE '%b%a%', '' LIKE '%%',
                               'a' LIKE '', 'xaybz' LIKE '%a%b%'"""))).isEqualTo("[false,true,false,false,true,false,true]");
    }
}
