package io.tidemill.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Queries and files that invite a plausible but wrong result. */
class NoSilentAnswerTest extends OnAMill {
    @Test
    void unionByNameDoesNotPairNestedFieldsOfDifferentNames() {
        DataFrame streets = sql.sql("SELECT array(struct('Hull' AS city, 'Quay' AS street)) AS homes");
        DataFrame codes = sql.sql("SELECT array(struct('Hull' AS city, 'HU1' AS zip)) AS homes");

        assertThatThrownBy(() -> streets.unionByName(codes)).hasMessageContainingAll("'homes'", "street", "zip");
        assertThat(streets.unionByName(streets).count()).isEqualTo(2);
    }

    @Test
    void aWeekBasedYearIsRefusedAndNotReadAs1970() {
        assertThatThrownBy(() ->
                        sql.sql("SELECT to_date('2024-03-05', 'YYYY-MM-dd')").collectAsList())
                .hasMessageContainingAll("YYYY-MM-dd", "yyyy");
    }

    @Test
    void aFalseHavingRemovesTheGrandTotalToo() {
        String query = "SELECT a, count(*) FROM VALUES (1), (2) t(a) GROUP BY ROLLUP (a) HAVING :shown";

        assertThat(sql.sql(query, Map.of("shown", false)).collectAsList()).isEmpty();
        assertThat(sql.sql(query, Map.of("shown", true)).collectAsList()).hasSize(3);
    }

    @Test
    void skippingPastTheHeadOfAFileDoesNotEmptyIt(@TempDir Path folder) throws IOException {
        Path file = Files.writeString(folder.resolve("long.csv"), "one,two,three,four\n".repeat(100_000));

        assertThatThrownBy(
                        () -> sql.read().option("skipRows", "90000").csv(file).count())
                .hasMessageContainingAll("skipRows", "long.csv");
    }

    @Test
    void constantsThatPrintAlikeStayApart() {
        Column one = Functions.lit(List.of("a, b"));
        Column two = Functions.lit(List.of("a", "b"));
        assertThat(rows(sql.range(1).agg(Functions.max(Functions.size(one)), Functions.max(Functions.size(two)))))
                .isEqualTo("[1,2]");
    }
}
