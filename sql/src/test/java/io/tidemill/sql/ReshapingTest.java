package io.tidemill.sql;

import static io.tidemill.sql.Functions.col;
import static io.tidemill.sql.Functions.collect_list;
import static io.tidemill.sql.Functions.count;
import static io.tidemill.sql.Functions.lit;
import static io.tidemill.sql.Functions.sum;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ReshapingTest extends OnAMill {
    @Test
    void aPivotHasAColumnForEachValueAndAggregate() {
        DataFrame found = sql.table("hands")
                .groupBy("boat")
                .pivot("age")
                .agg(count("name"), sum("pay").as("pay"));
        DataFrame listed = sql.table("hands")
                .groupBy()
                .pivot("boat", List.of("2", lit(1).as("first"), 9))
                .agg(collect_list("name"));

        assertThat(found.columns())
                .containsExactly(
                        "boat", "null_count(name)", "null_pay", "30_count(name)", "30_pay", "40_count(name)", "40_pay");
        assertThat(sortedRows(found))
                .isEqualTo(
                        "[1,null,null,1,10.0,1,20.0] [2,1,5.5,null,null,null,null] [null,null,null,1,null,null,null]");
        assertThat(listed.columns()).containsExactly("2", "first", "9");
        assertThat(rows(listed)).isEqualTo("[[Kim],[Ida, Jon],[]]");
    }

    @Test
    void aPivotOnTooManyValuesIsRefused() {
        assertThatThrownBy(() -> sql.sql("SELECT id FROM range(1001)").groupBy().pivot("id"))
                .hasMessageContaining("'id' has more than 1000 different values");
    }

    @Test
    void aSummaryDescribesTheNumericAndStringColumns() {
        DataFrame hands = sql.table("hands").select(col("name"), col("age"), lit(true));

        assertThat(types(hands.describe())).isEqualTo("summary:string,name:string,age:string");
        assertThat(rows(hands.summary("count", "min", "50%", "max", "count_distinct")))
                .isEqualTo("[count,4,3] [min,Ida,30] [50%,null,30] [max,Lev,40] [count_distinct,4,2]");
        assertThat(rows(hands.limit(0).describe("age")))
                .isEqualTo("[count,0] [mean,null] [stddev,null] [min,null] [max,null]");
        assertThatThrownBy(() -> hands.summary("median")).hasMessageContaining("no statistic 'median'");
    }

    @Test
    void unpivotingGivesARowForEachColumnInTheirCommonType() {
        DataFrame kim = sql.table("hands").filter("name = 'Kim'");

        assertThat(rows(kim.unpivot(new Column[] {col("name")}, "what", "n")))
                .isEqualTo("[Kim,boat,2.0] [Kim,age,null] [Kim,pay,5.5]");
        assertThatThrownBy(() -> kim.melt(new Column[0], "what", "n")).hasMessageContaining("cast them to one type");
    }

    @Test
    void valuesAreReplacedInTheColumnsOfTheirKind() {
        DataFrame ida = sql.table("hands").limit(1);

        assertThat(rows(ida.na().replace("*", Map.of(1, 30, 30, 31, 10, 0, "Ida", "Eva"))))
                .isEqualTo("[Eva,30,31,0.0]");
        assertThat(rows(ida.na().replace("name", Collections.singletonMap("Ida", null))))
                .isEqualTo("[null,1,30,10.0]");
    }

    @Test
    void aThousandColumnsAreFilledAndReplaced() {
        String schema =
                IntStream.range(0, 1000).mapToObj(i -> "c" + i + " double").collect(Collectors.joining(","));

        Row row = frame(schema, Row.of(new Object[1000]))
                .na()
                .fill(1)
                .na()
                .replace("*", Map.of(1, 2))
                .first();
        assertThat(row.getDouble(999)).isEqualTo(2.0);
    }
}
