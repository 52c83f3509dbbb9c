package io.tidemill.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.Tidemill;
import io.tidemill.sql.internal.statement.ReaderDefaults;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class StatementsTest extends OnAMill {
    @TempDir
    Path directory;

    @Test
    void aViewIsMadeListedDescribedAndDropped() {
        DataFrame made = sql.sql(
                "CREATE TEMP VIEW Old (who, years) AS SELECT name, age FROM hands WHERE age > :age;",
                Map.of("age", 35));
        assertThat(made.columns()).isEmpty();
        assertThat(made.collectAsList()).isEmpty();
        assertThat(rows(sql.sql("SELECT who FROM old"))).isEqualTo("[Jon]");
        assertThat(rows(sql.sql("DESCRIBE TABLE old"))).isEqualTo("[who,string,null] [years,int,null]");
        assertThat(rows(sql.sql("SHOW TABLES"))).isEqualTo("[,boats,true] [,hands,true] [,old,true]");
        assertThat(rows(sql.sql("SHOW VIEWS LIKE 'O*|b*'"))).isEqualTo("[,boats,true] [,old,true]");
        assertThatThrownBy(() -> sql.sql("CREATE TEMPORARY VIEW old AS SELECT 1"))
                .hasMessageContaining("'old' exists");

        sql.sql("CREATE OR REPLACE TEMPORARY VIEW old AS SELECT years + 1 AS years FROM old");
        assertThat(rows(sql.table("old"))).isEqualTo("[41]");
        sql.sql("DROP VIEW old");
        sql.sql("DROP VIEW IF EXISTS old");
        assertThatThrownBy(() -> sql.sql("DROP VIEW old")).hasMessageContaining("There is no view 'old'");
    }

    @Test
    void aMistakeInAViewIsShownInItsStatement() {
        assertThatThrownBy(() -> sql.sql("CREATE TEMP VIEW v AS SELECT nmae FROM hands"))
                .hasMessageContaining("At line 1, column 30:\nCREATE TEMP");
        assertThatThrownBy(() -> sql.sql("CREATE TEMP VIEW v (a) AS SELECT 1, 2"))
                .hasMessageContaining("Give one for each");
    }

    @Test
    void aQueryIsDescribedAndExplainedWithoutRunning() {
        assertThat(rows(sql.sql("DESC SELECT array(1 / 0) AS a"))).isEqualTo("[a,array<double>,null]");
        assertThat(rows(sql.sql("DESCRIBE QUERY VALUES (1)"))).isEqualTo("[col1,int,null]");
        assertThat(sql.sql("EXPLAIN SELECT age / 0 FROM hands WHERE age > 1")
                        .first()
                        .<String>getAs("plan"))
                .contains("Filter", "Scan hands");
    }

    @Test
    void functionsAreListedWithTheRegisteredOnes() {
        sql.udf().register("upperish", (String text) -> text, DataTypes.StringType);
        assertThat(rows(sql.sql("SHOW FUNCTIONS LIKE 'upper*'"))).isEqualTo("[upper] [upperish]");
    }

    @Test
    void textCannotNameFilesOrDatabasesByDefault() throws Exception {
        Path file = Files.writeString(directory.resolve("secret"), "a\n1\n");
        List<Runnable> attempts = List.of(
                () -> sql.sql("SELECT * FROM text.`" + file + "`"),
                () -> sql.sql("DESCRIBE csv.`" + file + "`"),
                () -> sql.table("boats").filter("EXISTS (SELECT 1 FROM csv.`" + file + "`)"),
                () -> sql.sql("CREATE TEMP VIEW v USING csv OPTIONS (path r'" + file + "')"),
                () -> sql.sql("CREATE TEMP VIEW v USING jdbc OPTIONS (url 'jdbc:h2:mem:', query 'SELECT 1 AS a')"));
        for (Runnable attempt : attempts) {
            assertThatThrownBy(attempt::run)
                    .isInstanceOf(UnsupportedOperationException.class)
                    .hasMessageContaining("set tidemill.sql.paths to true");
        }
        assertThat(rows(sql.sql("SELECT 0, json.a FROM (SELECT struct(1 AS a) AS json)")))
                .isEqualTo("[0,1]");
    }

    @Test
    void filesAreTablesOnceThatIsAllowed() throws Exception {
        Path csv = Files.writeString(directory.resolve("Tides.csv"), "port,height\nRye,4\nHull,7\n");
        Path json = Files.writeString(directory.resolve("ports.json"), "{\"port\":\"Rye\",\"quays\":2}\n");
        try (Tidemill trusting = strictMill(Map.of("tidemill.sql.paths", "true"))) {
            SqlContext context = new SqlContext(trusting);
            String join = "SELECT t.height + quays FROM csv.`%s` t JOIN JSON.`%s` USING (port)".formatted(csv, json);
            assertThat(rows(context.sql(join))).isEqualTo("[6]");
            Files.writeString(csv, "height,port\n1.5,Rye\n");
            assertThat(rows(context.sql(join))).isEqualTo("[3.5]");

            context.sql("CREATE TEMP VIEW v (height decimal(3, 2), port string) USING csv OPTIONS (PATH = r'" + csv
                    + "', 'header' true)");
            assertThat(rows(context.table("v"))).isEqualTo("[1.50,Rye]");
            context.sql("CREATE TEMP VIEW typed USING csv OPTIONS (path r'" + csv + "', header true)");
            assertThat(rows(context.sql("SELECT typeof(height) FROM typed"))).isEqualTo("[double]");
            Path fromHome = Path.of(System.getProperty("user.home")).relativize(csv);
            assertThat(rows(context.sql("SELECT port FROM csv.`~/" + fromHome + "`")))
                    .isEqualTo("[Rye]");
            assertThatThrownBy(() -> context.sql("SELECT * FROM tides.csv")).hasMessageContaining("as in csv.`");
            context.sql("CREATE TEMP VIEW d USING jdbc OPTIONS (url 'jdbc:h2:mem:', query 'SELECT 1 AS a')");
            assertThat(rows(context.table("d"))).isEqualTo("[1]");

            ReaderDefaults.set(trusting, format -> Map.of("header", "false", "schema", "a string, b string"));
            assertThat(rows(context.sql("SELECT a FROM csv.`" + csv + "`"))).isEqualTo("[height] [1.5]");
        }
    }
}
