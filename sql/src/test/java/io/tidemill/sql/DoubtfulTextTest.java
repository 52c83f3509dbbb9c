package io.tidemill.sql;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A column that looks like numbers or dates, and is inferred as text, is never ordered as text in silence. */
class DoubtfulTextTest extends OnAMill {
    @TempDir
    Path directory;

    private DataFrame csv(String cells) throws IOException {
        Path file = Files.writeString(directory.resolve("t.csv"), "k;v\nx;" + cells.replace(" & ", "\nx;"));
        return sql.read()
                .option("header", true)
                .option("inferSchema", true)
                .option("splitBytes", 8)
                .csv(file);
    }

    private DataFrame json(String values) throws IOException {
        return sql.read()
                .json(Files.writeString(
                        directory.resolve("t.json"), "{'v':" + values.replace(" & ", "}\n{'v':") + "}"));
    }

    @ParameterizedTest
    @CsvSource(delimiterString = " ~ ", textBlock = """
            9 & 100 & 1O & NA ~ 4 ~ 1O ~ nullValue
            9 & tbd & tbd & tbd & 100 ~ 3 ~ tbd ~ nullValue
            9% & 12.5% ~ 2 ~ 9% ~ replace
            9k & 100k ~ 2 ~ 9k ~ replace
            9:05 & 10:30 ~ 2 ~ 9:05 ~ 24-hour
            11:05 AM & 01:30 PM ~ 2 ~ 11:05 AM ~ 24-hour
            9 & 10 kg ~ 3 ~ 10 kg ~ replace
            $9 & $10 & €100 ~ 4 ~ €100 ~ currencies
            9 & 100 & 007 ~ 4 ~ 007 ~ keepLeadingZeros
            9.200.000 & 12.500.000 ~ 2 ~ 9.200.000 ~ thousandsMark
            28/01/24 & 03/02/24 ~ 2 ~ 28/01/24 ~ dateFormat
            28-Jan-24 & 3-Feb-24 ~ 2 ~ 28-Jan-24 ~ dateFormat
            3. März 2024 & 28. Januar 2024 ~ 2 ~ 3. März 2024 ~ dateFormat
            2024-01-28 & 2024-02-30 & 2024-02-01 ~ 3 ~ 2024-02-30 ~ nullValue
            28.01.2024 & 45356 & 03.02.2024 ~ 3 ~ 45356 ~ nullValue
            """)
    void theMaximumOfACsvColumnIsRefusedWithTheValueItsLineAndTheRemedy(
            String cells, int line, String value, String remedy) throws IOException {
        DataFrame frame = csv(cells);

        assertThatRunning(() -> frame.selectExpr("max(v)"))
                .hasMessageContainingAll("t.csv, line " + line, "column v", "'" + value + "'", remedy);
        assertThat(frame.collectAsList()).hasSameSizeAs(cells.split(" & ", -1));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "'9' & '100'",
                "9 & 100 & 'n/a'",
                "'28/01/2024' & '03/02/2024'",
                "'2024-01-28T10:00:00+09:00' & '2024-01-28T09:00:00Z'"
            })
    void theMaximumOfAJsonColumnIsRefusedLikewise(String values) throws IOException {
        DataFrame frame = json(values);

        assertThatRunning(() -> frame.selectExpr("max(v)")).hasMessageContainingAll("t.json, ", "column v", "schema");
    }

    @Test
    void aNestedJsonFieldIsNamedByItsPath() throws IOException {
        DataFrame frame = json("{'n':['9','100'],'t':'a'} & {'n':['5'],'t':'b'}");

        assertThatRunning(() -> frame.selectExpr("explode(v.n) AS n").sort("n")).hasMessageContaining("column v.n");
        assertThat(rows(frame.selectExpr("max(v.t)"))).isEqualTo("[b]");
    }

    @Test
    void codesWordsAndTextThatSortsRightAreOrdered() throws IOException {
        assertThat(rows(csv("01234 & 98765 & 10115").selectExpr("max(v)"))).isEqualTo("[98765]");
        assertThat(rows(csv("09:05 & 10:30:15 & 10:30").selectExpr("max(v)"))).isEqualTo("[10:30:15]");
        assertThat(rows(csv("9:05 & 10:30").selectExpr("hour(max(to_timestamp(v, 'H:mm')))")))
                .isEqualTo("[10]");
        assertThat(rows(csv("A1 & B22 & 7").selectExpr("max(v)"))).isEqualTo("[B22]");
        assertThat(rows(json("'2024-01-28' & '2024-02-03T10:00:00.5Z'").selectExpr("min(v)")))
                .isEqualTo("[2024-01-28]");
        assertThat(rows(json("'1001' & '1002'").selectExpr("max(v)"))).isEqualTo("[1002]");
    }

    @Test
    void theDoubtFollowsTheColumnThroughAQuery() throws IOException {
        DataFrame frame = csv("9 & 100 & tbd");
        frame.createOrReplaceTempView("t");
        frame.repartition(2).createOrReplaceTempView("dealt");
        csv("9 & 100 & tbd").cache().createOrReplaceTempView("kept");

        for (String query : List.of(
                "SELECT sum(v) FROM t",
                "SELECT k FROM t ORDER BY v LIMIT 1",
                "SELECT k FROM t WHERE v > '50'",
                "SELECT max(v) FROM t WHERE v <> 'tbd'",
                "SELECT max_by(k, v) FROM t",
                "SELECT rank() OVER (ORDER BY v) FROM t",
                "SELECT max(coalesce(v, '0')) OVER () FROM t",
                "SELECT min(w) FROM (SELECT v AS w FROM boats JOIN t ON k <> title GROUP BY v)",
                "SELECT max(v) FROM (SELECT title AS v FROM boats UNION SELECT v FROM t)",
                "SELECT max(w) FROM (SELECT first(v) AS w FROM t GROUP BY k)",
                "SELECT max(w) FROM (SELECT lag(v) OVER (ORDER BY k) AS w FROM t)",
                "SELECT max(w) FROM t UNPIVOT (w FOR name IN (k, v))",
                "SELECT max(replace(v, 'tbd', '0')) FROM t",
                "SELECT max(struct(v, k)) FROM t",
                "SELECT sort_array(collect_list(v)) FROM t",
                "SELECT listagg(k) WITHIN GROUP (ORDER BY v) FROM t",
                "SELECT max(v) FROM dealt",
                "SELECT max(v) FROM kept")) {
            assertThatRunning(() -> sql.sql(query)).as(query).hasMessageContainingAll("line 4", "'tbd'");
        }
        assertThatRunning(frame::describe).hasMessageContaining("'tbd'");
        assertThat(rows(sql.sql("SELECT max(k), count(DISTINCT v), max(try_cast(v AS int)) FROM t")))
                .isEqualTo("[x,3,100]");
        assertThat(rows(sql.sql("SELECT sum(v) FROM t WHERE v <> 'tbd'"))).isEqualTo("[109.0]");
        assertThat(rows(sql.sql("SELECT max(struct(k, v)).k, max(struct(k, v).k) FROM t")))
                .isEqualTo("[x,x]");
    }

    @Test
    void aCastToStringSaysThatTheOrderOfTextIsMeant() throws IOException {
        DataFrame houses = csv("12 & 12a & 7");

        assertThatRunning(() -> houses.sort("v")).hasMessageContaining("cast it to string");
        assertThat(rows(houses.selectExpr("max(v::string)"))).isEqualTo("[7]");
        assertThat(rows(houses.sort(houses.col("v").cast("string")).limit(1))).isEqualTo("[x,12]");
    }
}
