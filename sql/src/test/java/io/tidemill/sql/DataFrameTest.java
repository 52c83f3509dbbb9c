package io.tidemill.sql;

import static io.tidemill.sql.Functions.avg;
import static io.tidemill.sql.Functions.col;
import static io.tidemill.sql.Functions.count;
import static io.tidemill.sql.Functions.explode;
import static io.tidemill.sql.Functions.explode_outer;
import static io.tidemill.sql.Functions.expr;
import static io.tidemill.sql.Functions.lag;
import static io.tidemill.sql.Functions.lit;
import static io.tidemill.sql.Functions.struct;
import static io.tidemill.sql.Functions.sum;
import static io.tidemill.sql.Functions.udf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.LongAccumulator;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DataFrameTest extends OnAMill {
    private DataFrame hands() {
        return sql.table("hands");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '~', textBlock = """
            inner ~ [1,a,x]
            left ~ [1,a,x] [2,b,null] [null,c,null]
            right ~ [1,a,x] [3,null,y] [null,null,z]
            full_outer ~ [1,a,x] [2,b,null] [3,null,y] [null,c,null] [null,null,z]
            left_semi ~ [1,a]
            left_anti ~ [2,b] [null,c]
            """)
    void everyJoinKindGivesTheSameBroadcastOrShuffled(String kind, String expected) {
        DataFrame left = frame("k int, l string", Row.of(1, "a"), Row.of(2, "b"), Row.of(null, "c"));
        DataFrame right = frame("k bigint, r string", Row.of(1, "x"), Row.of(3, "y"), Row.of(null, "z"));
        for (DataFrame first : List.of(left, left.repartition(2))) {
            for (DataFrame second : List.of(right, right.repartition(3))) {
                assertThat(sortedRows(first.join(second, "k", kind))).isEqualTo(expected);
            }
        }
    }

    @Test
    void aFramesOwnColumnsTellTheSidesOfASelfJoinApart() {
        DataFrame all = hands();
        DataFrame young = all.where("age = 30");
        assertThat(sortedRows(all.join(young, all.col("age").gt(young.col("age")))
                        .select(all.col("name"), young.col("name"))))
                .isEqualTo("[Jon,Ida] [Jon,Lev]");
        assertThat(all.crossJoin(young)
                        .select(young.col("*"))
                        .drop(young.col("pay"))
                        .columns())
                .containsExactly("name", "boat", "age");
        assertThatThrownBy(() -> all.join(all, all.col("age").gt(all.col("boat"))))
                .hasMessageContainingAll("'age' is ambiguous", "alias");
        assertThatThrownBy(() -> all.crossJoin(young).select("name")).hasMessageContaining("'name' is ambiguous");
    }

    @Test
    void aFilterOrSortMayNameAColumnThatWasJustSelectedAway() {
        assertThat(rows(hands().select("name").orderBy(col("pay").desc(), col("age"))))
                .isEqualTo("[Jon] [Ida] [Kim] [Lev]");
        assertThat(rows(hands().select("name").where("age > 35"))).isEqualTo("[Jon]");
        assertThatThrownBy(() -> hands().select("name").where("agee > 35"))
                .hasMessageContainingAll("no column 'agee'", "age");
    }

    @Test
    void orderSurvivesLaterSteps() {
        DataFrame sorted = sql.range(100)
                .repartition(3)
                .orderBy(col("id").desc())
                .select(col("id").plus(1).as("n"))
                .where("n % 2 = 0");
        assertThat(rows(sorted.offset(1).limit(2))).isEqualTo("[98] [96]");
        assertThat(rows(sorted.limit(3).where("n < 100"))).isEqualTo("[98] [96]");
        assertThat(sorted.count()).isEqualTo(50);
    }

    @Test
    void aggregatesAndWindowsMixWithExpressions() {
        DataFrame grouped = hands().groupBy(col("age").gt(35).as("old"))
                .agg(sum("pay").divide(count("*")).as("each"), expr("max(name)"));
        assertThat(sortedRows(grouped)).isEqualTo("[false,5.0,Lev] [null,5.5,Kim] [true,20.0,Jon]");
        assertThat(sortedRows(hands().cube("boat").count())).isEqualTo("[1,2] [2,1] [null,1] [null,4]");
        assertThat(rows(hands().select(avg("pay").gt(11), count(lit(1))))).isEqualTo("[true,4]");
        WindowSpec byName = Window.orderBy("name");
        assertThat(rows(hands().select(
                                lag("age", 1).over(byName),
                                sum("age").over(byName.rowsBetween(-1, Window.currentRow())))))
                .isEqualTo("[null,30] [30,70] [40,40] [null,30]");
        assertThatThrownBy(() -> hands().groupBy("boat").agg(col("age")))
                .hasMessageContaining("'age' is neither grouped nor aggregated");
    }

    @Test
    void nestedValuesAreTakenApart() {
        DataFrame nested = frame(
                "id int, tags map<string,int>, at struct<x:int,y:array<int>>",
                Row.of(1, Map.of("a", 5), Row.of(7, List.of(8, 9))),
                Row.of(2, Map.of(), null));
        assertThat(types(nested.select(explode(col("tags")), col("at.*"))))
                .isEqualTo("key:string,value:int,x:int,y:array<int>");
        assertThat(rows(nested.select(col("id"), explode(col("tags"))))).isEqualTo("[1,a,5]");
        assertThat(rows(nested.withColumn("y", explode_outer(col("at.y"))).select("id", "y")))
                .isEqualTo("[1,8] [1,9] [2,null]");
        assertThat(nested.select(explode(col("at.y"))).count()).isEqualTo(2);
        assertThat(rows(sql.table("boats").select(struct(col("*"))).limit(1))).isEqualTo("[[1,Wren]]");
        assertThatThrownBy(() -> nested.select("at.z")).hasMessageContaining("no field 'z', only x, y");
    }

    @Test
    void shortFormsReshapeAFrame() {
        assertThat(sortedRows(hands().dropDuplicates("age").select("name"))).isEqualTo("[Ida] [Jon] [Kim]");
        assertThat(rows(hands().na().drop().select("name"))).isEqualTo("[Ida] [Jon]");
        assertThat(rows(hands().na().fill(0).offset(2))).isEqualTo("[Kim,2,0,5.5] [Lev,0,30,0.0]");
        assertThat(rows(hands().select("name", "boat")
                        .limit(1)
                        .unionByName(sql.table("boats").limit(1), true)))
                .isEqualTo("[Ida,1,null] [null,1,Wren]");
        assertThat(rows(hands().where("boat IN (SELECT boat FROM boats) AND age > 30")
                        .select("name")))
                .isEqualTo("[Jon]");
        assertThat(hands().drop("name", "boat", "age", "pay").limit(3).count()).isEqualTo(3);
        assertThat(rows(hands().toDF("a.b", "", "order", "ORDER")
                        .select("`a.b`")
                        .limit(1)))
                .isEqualTo("[Ida]");
    }

    @Test
    void userFunctionsGetRowValuesAndAreChecked() {
        UserDefinedFunction describe =
                udf((Row hand, Integer age) -> hand.getAs("name") + ":" + age, DataTypes.StringType);
        assertThat(rows(hands().select(describe.apply(struct(col("name")), col("age")))
                        .offset(2)))
                .isEqualTo("[Kim:null] [Lev:30]");
        assertThatRunning(() -> hands().select(udf((String name) -> name, DataTypes.IntegerType)
                        .apply(col("name"))))
                .hasMessageContainingAll("user function", "is int", "'Ida'");
        assertThatThrownBy(() -> describe.apply(col("age")))
                .hasMessageContaining("takes 2 arguments was called with 1");
    }

    @Test
    void aCachedFrameIsComputedOnceAlsoForFramesDerivedEarlier() {
        LongAccumulator calls = mill.longAccumulator();
        DataFrame counted = hands().select(udf(
                        (String name) -> {
                            calls.add(1);
                            return name;
                        },
                        DataTypes.StringType)
                .apply(col("name"))
                .as("name"));
        DataFrame derived = counted.where("name > 'K'");
        counted.cache();
        assertThat(List.of(counted.count(), derived.count(), derived.count())).containsExactly(4L, 2L, 2L);
        assertThat(calls.value()).isEqualTo(4);
        assertThat(counted.unpersist().collectAsList()).hasSize(4);
        assertThat(calls.value()).isEqualTo(8);
    }

    @Test
    void nothingThatAFramePrintsSteersTheTerminal() {
        String steering = "\u001b[2J\u009b\u202e";
        DataFrame frame = frame("t string", Row.of(steering)).toDF(steering).withColumn("u", Functions.lit(steering));

        assertThat(printed(() -> {
                    frame.show(1, false);
                    frame.printSchema();
                    frame.explain();
                }))
                .contains("\\u001b[2J\\u009b\\u202e")
                .doesNotContain("\u001b", "\u009b", "\u202e");
    }

    @Test
    void showKeepsEachRowOnOneLine() {
        DataFrame odd = frame(
                "text string, m map<string,date>",
                Row.of("a\nb\u001b", Map.of("k", LocalDate.of(2024, 1, 2))),
                Row.of("潮", null),
                Row.of("", null));
        assertThat(printed(() -> odd.show(2))).isEqualTo("""
                +----------+-----------------+
                |      text|                m|
                +----------+-----------------+
                |a\\nb\\u001b|{k -> 2024-01-02}|
                |        潮|             NULL|
                +----------+-----------------+
                only showing top 2 rows""");
        assertThat(printed(() -> odd.groupBy("m").count().printSchema())).isEqualTo("""
                root
                 |-- m: map (nullable = true)
                 |    |-- key: string
                 |    |-- value: date (valueContainsNull = true)
                 |-- count: long (nullable = false)""");
    }

    @Test
    void aColumnToFillMayBeNamedInBackticks() {
        DataFrame dotted = sql.sql("SELECT CAST(NULL AS int) AS `a.b`");

        assertThat(rows(dotted.na().fill(Map.of("`a.b`", 1)))).isEqualTo("[1]");
        assertThat(rows(dotted.na().fill(2, "a.b"))).isEqualTo("[2]");
    }

    @Test
    void aMissingFunctionWithoutParenthesesIsNotCalledAnUnknownColumn() {
        assertThatRunning(() -> sql.sql("SELECT current_user"))
                .isInstanceOf(UnsupportedOperationException.class)
                .hasMessageStartingWith("The function 'current_user' is not supported.");
        assertThat(rows(sql.sql("SELECT current_user FROM VALUES (1) t(current_user)")))
                .isEqualTo("[1]");
    }
}
