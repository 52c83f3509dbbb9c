package io.tidemill.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.LongAccumulator;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Each cell reaches its own column with its own value, or the file is refused. A slash ends a line. */
class CsvMeaningTest extends OnAMill {
    @TempDir
    Path directory;

    private Path file(String name, String text) throws IOException {
        return Files.writeString(directory.resolve(name), text.replace('/', '\n'));
    }

    private Path file(String text) throws IOException {
        return file("table.csv", text);
    }

    private DataFrameReader headed() {
        return sql.read().option("header", true);
    }

    private DataFrameReader inferring() {
        return headed().option("inferSchema", true);
    }

    private DataFrameReader declared() {
        return headed().schema("port string, ebb int, flood int");
    }

    @ParameterizedTest
    @ValueSource(strings = {"Rye,low,2", "Rye,1", "Rye,1,200,2", "Rye,1,200,"})
    void aMalformedRecordFailsAQueryThatUsesNoneOfItsCells(String record) throws IOException {
        Path file = file("port,ebb,flood/Hull,1,2/" + record + "/Bude,3,4");

        assertThatThrownBy(() -> declared().csv(file).count())
                .hasMessageContainingAll(file + ", line 3", "option mode");
    }

    @Test
    void aModeACorruptColumnOrACounterLetsTheJobGoOn() throws IOException {
        Path file = file("port,ebb,flood/Hull,1,2/Rye, East,3,4");
        LongAccumulator counter = mill.longAccumulator();

        assertThatRunning(() -> headed().csv(file)).hasMessageContaining("line 3");
        assertThat(declared().countMalformedIn(counter).csv(file).count()).isEqualTo(2);
        assertThat(counter.value()).isOne();
        assertThat(rows(headed().option("columnNameOfCorruptRecord", "raw")
                        .csv(file)
                        .select("raw")))
                .isEqualTo("[null] [Rye, East,3,4]");
        assertThat(types(inferring().option("mode", "DROPMALFORMED").csv(file)))
                .isEqualTo("port:string,ebb:int,flood:int");
    }

    @ParameterizedTest
    @CsvSource(delimiterString = " ~ ", textBlock = """
            Flood,PORT,ebb/2,Rye,1 ~ [Rye,1,2]
            flood,note,port,ebb/2,calm,Rye,1 ~ [Rye,1,2]
            (flood),port,e.b.b./2,Rye,1 ~ [Rye,1,2]
            harbour,low,high/Rye,1,2 ~ [Rye,1,2]
            Port Name,ebb,fld/Rye,1,2 ~ [Rye,1,2]
            ,ebb,flood/Rye,1,2 ~ [Rye,1,2]
            port,ebb,flood,/Rye,1,2/Hull,3,4, ~ [Rye,1,2] [Hull,3,4]
            port,ebb,flood/Rye,1,2,/Hull,3,4, ~ [Rye,1,2] [Hull,3,4]
            """)
    void aSchemaFindsItsColumnsByNameOrRenamesThemInPlace(String text, String expected) throws IOException {
        assertThat(rows(declared().csv(file(text)))).isEqualTo(expected);
    }

    @Test
    void eachFileIsMatchedByItsOwnHeader() throws IOException {
        file("a.csv", "port,ebb,flood/Rye,1,2");
        file("b.csv", "flood,ebb,port/4,3,Hull/x,5,Bude");

        assertThat(rows(headed().schema("port string, _corrupt_record string, ebb int, flood int")
                        .csv(directory)))
                .isEqualTo("[Rye,null,1,2] [Hull,null,3,4] [Bude,x,5,Bude,5,null]");
    }

    @ParameterizedTest
    @ValueSource(strings = {"port,flood,low", "port,depth,flood", "Port Name,Flood (m),Ebb (m)"})
    void aHeaderThatSpeaksAgainstTheSchemasOrderIsRefused(String header) throws IOException {
        Path file = file(header + "/Rye,2,1");

        assertThatRunning(() -> declared().csv(file)).hasMessageContainingAll(file.toString(), "lacks", "skipRows");
    }

    @ParameterizedTest
    @CsvSource(delimiterString = " ~ ", textBlock = """
            price_net,price_gross ~ gross_price int, net_price int
            id,min_temp ~ id int, max_temp int
            order_id,total ~ user_id int, total int
            """)
    void aWordInCommonDoesNotMakeAColumnAnother(String header, String schema) throws IOException {
        Path file = file(header + "/1,2");

        assertThatRunning(() -> headed().schema(schema).csv(file)).hasMessageContainingAll("lacks", "skipRows");
    }

    @Test
    void aColumnThatAFileLacksIsNullOnlyIfTheModeAllowsIt() throws IOException {
        Path file = file("flood,port/2,Rye");

        assertThatRunning(() -> declared().csv(file)).hasMessageContainingAll("[ebb]", "PERMISSIVE");
        assertThat(rows(declared().option("mode", "PERMISSIVE").csv(file))).isEqualTo("[Rye,null,2]");
    }

    @Test
    void aSpreadsheetsCountOfDaysIsNotTakenForAYear() throws IOException {
        Path file = file("day/45356");

        assertThatRunning(() -> headed().schema("day date").csv(file)).hasMessageContainingAll("45356", "no date");
    }

    @Test
    void aSchemaTakesAWholeNumberWithAPointAndADateWithoutHyphens() throws IOException {
        assertThat(rows(headed().schema("n int, day date").csv(file("n,day/5.0,20240128"))))
                .isEqualTo("[5,2024-01-28]");
        assertThatRunning(() -> sql.read().schema("n int").csv(mill.parallelize(List.of("5.000"), 1)))
                .hasMessageContaining("5.000");
    }

    @Test
    void aSchemaRenamesTheColumnsOfOneHeaderOnly() throws IOException {
        file("a.csv", "harbour,low,high/Rye,1,2");
        file("b.csv", "harbour,high,low/Hull,4,3");
        assertThatRunning(() -> declared().csv(directory)).hasMessageContainingAll("a.csv", "b.csv");
    }

    @ParameterizedTest
    @CsvSource(delimiterString = " ~ ", textBlock = """
            00123/123 ~ [00123] [123]
            32E01/320/1.5 ~ [32E01] [320] [1.5]
            12E3/12000 ~ [12E3] [12000]
            +441234567890/441234567890 ~ [+441234567890] [441234567890]
            10.200.100.100/10.200.100.101 ~ [10.200.100.100] [10.200.100.101]
            0/0.5/-0.25 ~ [0.0] [0.5] [-0.25]
            1e3/+5 ~ [1000.0] [5.0]
            12E3/1E-03 ~ [12000.0] [0.001]
            1.200/950 ~ [1.2] [950.0]
            """)
    void codesStayTextAndQuantitiesBecomeNumbers(String cells, String expected) throws IOException {
        assertThat(rows(inferring().csv(file("value/" + cells)))).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiterString = " ~ ", textBlock = """
            ; ~ 1.200 ~ 950 ~ [1200] [950]
            ; ~ 1.234 ~ 5.678 ~ [1234] [5678]
            | ~ 1.200 ~ 950 ~ [1200] [950]
            """)
    void aPointThatMayGroupThousandsIsRefusedUntilAnOptionSays(String sep, String one, String two, String grouped)
            throws IOException {
        Path file = file(String.join(sep, "port", "tons/Rye", one + "/Hull", two));

        assertThatRunning(() -> inferring().option("sep", sep).csv(file))
                .hasMessageContainingAll(file.toString(), "tons", one, "thousandsMark");
        assertThat(rows(inferring()
                        .option("sep", sep)
                        .option("thousandsMark", ".")
                        .csv(file)
                        .select("tons")))
                .isEqualTo(grouped);
    }

    @Test
    void aDeclaredTypeDoesNotSettleSuchAPointAndADecimalMarkDoes() throws IOException {
        Path file = file("sep=;/port;tons/Rye;1.200/Hull;950");

        assertThatRunning(() -> headed().schema("port string, tons double").csv(file))
                .hasMessageContaining("thousandsMark");
        assertThat(rows(inferring().option("decimalMark", ",").csv(file))).isEqualTo("[Rye,1200] [Hull,950]");
        assertThat(rows(inferring().option("decimalMark", ".").csv(file))).isEqualTo("[Rye,1.2] [Hull,950.0]");
    }

    @ParameterizedTest
    @CsvSource(delimiterString = " ~ ", textBlock = """
            1.250,50 & 75,25 ~ double ~ [1250.5] [75.25]
            1,250.50 & 1,250 ~ double ~ [1250.5] [1250.0]
            1.200.000 & 950 & 1.200 ~ int ~ [1200000] [950] [1200]
            1 250,5 & 3 ~ double ~ [1250.5] [3.0]
            $75.25 & -$1,250.50 ~ double ~ [75.25] [-1250.5]
            12.5 & (3.25) & −1 & 2- ~ double ~ [12.5] [-3.25] [-1.0] [-2.0]
            １２．５ & ３ ~ double ~ [12.5] [3.0]
            $(9.00) & $1.5 ~ double ~ [-9.0] [1.5]
            1 250,50 kr & 3 kr ~ double ~ [1250.5] [3.0]
            9.5 EUR & 3 USD ~ string ~ [9.5 EUR] [3 USD]
            1.5 & inf ~ double ~ [1.5] [Infinity]
            inf & inf ~ string ~ [inf] [inf]
            28. 1. 2024 & 2024年2月3日 & Monday, May 6, 2024 ~ date ~ [2024-01-28] [2024-02-03] [2024-05-06]
            9.5 & NA & n/a ~ double ~ [9.5] [null] [null]
            $1.5 & €2.5 ~ string ~ [$1.5] [€2.5]
            NA & 123 456 789 ~ string ~ [NA] [123 456 789]
            2024.1.2 & 2024.2.10 ~ string ~ [2024.1.2] [2024.2.10]
            3/4/2024 & 28/01/2024 ~ date ~ [2024-04-03] [2024-01-28]
            3/4/2024 & 12/31/2024 ~ date ~ [2024-03-04] [2024-12-31]
            03.04.2024 & 2024/03/15 & 6 May 2024 & Dec 31, 2024 ~ date ~ [2024-04-03] [2024-03-15] [2024-05-06] [2024-12-31]
            2024-03-15 08:30:00 UTC & 3/15/2024 12:05 AM ~ timestamp ~ [2024-03-15 09:30:00] [2024-03-15 00:05:00]
            2024-03-15T08:30:00.1234567Z ~ timestamp ~ [2024-03-15 09:30:00.123456]
            """)
    void valuesAsPeopleSpellThemGetTheirTypeWhetherItIsInferredOrDeclared(String cells, String type, String expected)
            throws IOException {
        Path file = Files.writeString(directory.resolve("spelt.csv"), "k;v\nx;" + cells.replace(" & ", "\nx;"));
        DataFrame inferred = inferring().option("splitBytes", 1).csv(file).select("v");

        assertThat(types(inferred)).isEqualTo("v:" + type);
        assertThat(rows(inferred.selectExpr("string(v)"))).isEqualTo(expected);
        assertThat(rows(headed().schema("v " + type).csv(file).selectExpr("string(v)")))
                .isEqualTo(expected);
    }

    @Test
    void datesThatFitBothOrdersAreRefusedUntilAPatternSays() throws IOException {
        Path file = Files.writeString(directory.resolve("days.csv"), "day\n3/4/2024\n11/2/2024");

        assertThatRunning(() -> inferring().csv(file)).hasMessageContainingAll("column day", "3/4/2024", "dateFormat");
        assertThat(rows(inferring().option("dateFormat", "d/M/yyyy").csv(file).selectExpr("to_date(day, 'd/M/yyyy')")))
                .isEqualTo("[2024-04-03] [2024-02-11]");
    }

    @Test
    void aPlainFractionShowsThatPointsMarkDecimals() throws IOException {
        assertThat(rows(inferring().csv(file("sep=;/a;b/1.200;1.234/2.5;5.678"))))
                .isEqualTo("[1.2,1.234] [2.5,5.678]");
    }
}
