package io.tidemill.sql;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.LongAccumulator;
import io.tidemill.rdd.RDD;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CsvTest extends OnAMill {
    @TempDir
    Path directory;

    private Path file(String text, Charset charset) throws IOException {
        return Files.write(Files.createTempFile(directory, "", ".csv"), text.getBytes(charset));
    }

    private Path file(String text) throws IOException {
        return file(text, UTF_8);
    }

    private DataFrameReader table() {
        return sql.read().option("header", true).option("inferSchema", true);
    }

    @Test
    void quotedLineBreaksReadAlikeAtEverySplitSize() throws IOException {
        String text = "\uFEFF\"i\nd\",note\r\n1,\"a\r\n2,\"\"b\"\"\n\"\r\n\r\n3,5\" é\r\n4,\"\"\"\"\r\n5,end";
        Path file = file(text);
        for (int size = 1; size <= text.length() + 4; size++) {
            DataFrame frame =
                    sql.read().option("header", true).option("splitBytes", size).csv(file);
            assertThat(rows(frame))
                    .as("parts of %d bytes", size)
                    .isEqualTo("[1,a\r\n2,\"b\"\n] [3,5\" é] [4,\"] [5,end]");
        }
        assertThat(sql.read().option("splitBytes", 1).csv(file).rdd().getNumPartitions())
                .isEqualTo(6);
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
    void whatASpreadsheetSavesReadsRight(String charset) throws IOException {
        DataFrame frame = table().csv(file(
                "\uFEFFsep=;\r\n;;;\r\n name ;n;N;\r\nZoë; 1 ;2;\r\n;;;\r\n\r\n", Charset.forName(charset)));
        assertThat(types(frame)).isEqualTo("name:string,n1:int,N2:int");
        assertThat(rows(frame)).isEqualTo("[Zoë,1,2]");
    }

    @Test
    void anotherCodePageIsNamedByLine() throws IOException {
        Path file = file("name\nAl\nZoë\n", Charset.forName("windows-1252"));
        assertThatRunning(() -> table().csv(file)).hasMessageContainingAll("line 3", "at byte 10", "option encoding");
        Path inHeader = file("Größe\n1\n", Charset.forName("windows-1252"));
        assertThatThrownBy(() -> sql.read().option("header", true).csv(inHeader))
                .hasMessageContainingAll("at byte 2", "option encoding");
        assertThat(rows(table().option("encoding", "windows-1252").csv(file))).isEqualTo("[Al] [Zoë]");
        Path wide = file("name\nAl\n", StandardCharsets.UTF_16LE);
        assertThatRunning(() -> table().csv(wide)).hasMessageContaining("UTF-16LE");
    }

    @Test
    void inferenceLosesNoDigits() throws IOException {
        String id = "12345678901234567890123456789";
        Path file = file(
                "id,zip,mixed,fine,huge,day,at\n%s0,00123,9007199254740993,0.30000000000000004,%s%s,2024-01-02,2024-01-02\n%s1,7,0.5,1e3,1,,2024-01-02T03:04:05Z\n"
                        .formatted(id, id, id, id));
        DataFrame frame = table().csv(file);
        assertThat(types(frame))
                .isEqualTo(
                        "id:decimal(30,0),zip:string,mixed:decimal(17,1),fine:double,huge:string,day:date,at:timestamp");
        assertThat(rows(frame.select("id", "zip", "mixed")))
                .isEqualTo("[%s0,00123,9007199254740993.0] [%s1,7,0.5]".formatted(id, id));
        assertThat(rows(table().option("keepLeadingZeros", false).csv(file).select("zip")))
                .isEqualTo("[123] [7]");
    }

    @Test
    void aMalformedRecordFollowsTheModeAndIsCounted() throws IOException {
        Path file = file("a,1\n\"b\nb\",x\nc\nd,4,5\ne,6,\n");
        LongAccumulator malformed = mill.longAccumulator();
        assertThat(rows(sql.read()
                        .schema("k string, n int, _corrupt_record string")
                        .csv(file)))
                .isEqualTo("[a,1,null] [b\nb,null,\"b\nb\",x] [c,null,c] [d,4,d,4,5] [e,6,null]");
        assertThat(sql.read()
                        .schema("k string, n int")
                        .option("mode", "dropMalformed")
                        .countMalformedIn(malformed)
                        .csv(file)
                        .count())
                .isEqualTo(2);
        assertThat(malformed.value()).isEqualTo(3);
        Path oneFault = file("\"a\na\",1\nb,x\nc,3\n");
        assertThatRunning(() -> sql.read()
                        .schema("k string, n int")
                        .option("mode", "FAILFAST")
                        .option("splitBytes", 1)
                        .csv(oneFault))
                .hasMessageContainingAll(oneFault + ", line 3", "n holds 'x', which is no int");
    }

    @Test
    void brokenQuotesAndWrongOptionsAreRefused() throws IOException {
        Path file = file("a,b\n1,2\n3,\"open\n4,5\n");
        assertThatRunning(() -> table().csv(file)).hasMessageContainingAll("line 3", "Unclosed");
        assertThatThrownBy(() -> sql.read().option("headr", true).csv(file))
                .hasMessageContainingAll("'headr'", "header");
        assertThatThrownBy(() -> sql.read().option("header", "yes").csv(file)).hasMessageContaining("header is 'yes'");
        file("b,a\n1,2\n");
        assertThatThrownBy(() -> table().csv(directory)).hasMessageContaining("unionByName");
    }

    @Test
    void stringsAreReadAsTheLinesOfAFileAre() {
        RDD<String> lines = mill.parallelize(List.of("Stock;", "port;tons", "Rye;1,5", "", "port;tons", "Hull;2"), 2);
        RDD<String> bare = mill.parallelize(List.of("Rye,1", "\"open,2", "Hull,x"), 1);

        assertThat(rows(table().csv(lines))).isEqualTo("[Rye,1.5] [Hull,2.0]");
        assertThat(rows(table().schema("tons double, port string").csv(lines))).isEqualTo("[1.5,Rye] [2.0,Hull]");
        assertThat(rows(sql.read()
                        .schema("port string, n int, _corrupt_record string")
                        .csv(bare)))
                .isEqualTo("[Rye,1,null] [null,null,\"open,2] [Hull,null,Hull,x]");
        assertThatRunning(() -> sql.read().schema("port string, n int").csv(bare))
                .hasMessageContaining("record 2");
    }

    @Test
    void aRowThatLooksLikeAHeaderOrATotalReadsBack() {
        DataFrame frame = frame("a string, b string", Row.of("x", "1"), Row.of("a", "b"), Row.of("Total", "1"));
        Path out = directory.resolve("out");
        frame.coalesce(1).write().option("header", true).csv(out);

        assertThat(rows(table().csv(out))).isEqualTo(rows(frame));
    }

    @Test
    void stringsWithSpacesAroundThemReadBack() {
        DataFrame frame = frame("a string, b string", Row.of("x ", " 1"), Row.of("y ", " 2"));
        Path out = directory.resolve("out");
        frame.coalesce(1).write().csv(out);

        assertThat(rows(sql.read().csv(out))).isEqualTo(rows(frame));
    }

    @Test
    void aLargeFirstCellIsReadUnderASchemaAndOtherwiseRefusedWithTheLimit() throws IOException {
        Path file = file("\"" + "x".repeat(1 << 21) + "\",1\n");

        assertThat(rows(sql.read().schema("t string, n int").csv(file).selectExpr("length(t)", "n")))
                .isEqualTo("[2097152,1]");
        assertThatRunning(() -> sql.read().csv(file)).hasMessageContainingAll("line 1", "limit of 1 MiB");
    }

    @ParameterizedTest
    @CsvSource({"out,overwrite", "out/k=0,append"})
    void anOverwriteThatDiedBetweenItsRenamesIsFinishedByTheNextReaderOrWriter(String replaced, String mode)
            throws IOException {
        Path out = directory.resolve("out");
        Path target = directory.resolve(replaced);
        DataFrame rows = sql.range(2).selectExpr("id", "id AS k");
        rows.write().partitionBy("k").csv(out);
        for (boolean writes : List.of(false, true)) {
            Files.createDirectories(target.resolveSibling("._old-" + target.getFileName()));
            Files.move(target, target.resolveSibling("._new-" + target.getFileName()));
            if (writes) {
                rows.write().mode(mode).partitionBy("k").csv(out);
            }

            assertThat(sql.read().csv(out).count()).isEqualTo(writes && mode.equals("append") ? 4 : 2);
        }
    }

    @Test
    void commentsPaddingAndBackslashesDoNotMisleadTheCuttingOfAFile() throws IOException {
        DataFrame frame = table().option("comment", "#")
                .option("splitBytes", 1)
                .csv(file("n, t\n1, \"a\n2, \\\"b\"\n# 5,\"\n3, c\n"));

        assertThat(rows(frame)).isEqualTo("[1,a\n2, \"b] [3,c]");
        assertThat(frame.rdd().getNumPartitions()).isGreaterThan(2);
    }

    @Test
    void anEmptyFileIsAnEmptyFrame() throws IOException {
        assertThat(table().csv(file("")).count()).isZero();
        assertThat(table().csv(file("a,b\n")).columns()).containsExactly("a", "b");
    }

    @Test
    void whatIsWrittenReadsBack() {
        DataFrame frame = frame(
                "t string, n decimal(5,2), day date, at timestamp",
                Row.of(
                        "a,\"b\"\r\nc",
                        new BigDecimal("-1.50"),
                        LocalDate.of(2024, 1, 2),
                        Instant.ofEpochSecond(1, 2_000)),
                Row.of(null, null, null, null));
        Path out = directory.resolve("out");
        frame.repartition(3)
                .write()
                .options(Map.of("header", "true", "compression", "gzip"))
                .csv(out);
        assertThat(sortedRows(
                        sql.read().option("header", true).schema(frame.schema()).csv(out)))
                .isEqualTo(sortedRows(frame));
    }

    @ParameterizedTest
    @CsvSource({"quoteAll,false", "quoteAll,true", "header,true", "nullValue,NULL"})
    void emptyStringsBlanksAndNullsReadBackApart(String option, String value) {
        DataFrame frame = frame(
                "a string, b string",
                Row.of("\uFEFFx", ""),
                Row.of("x", null),
                Row.of("", ""),
                Row.of(null, ""),
                Row.of(null, " "),
                Row.of("\0", null),
                Row.of(null, null));
        Path out = directory.resolve("out");
        frame.write().option(option, value).csv(out);
        DataFrameReader reader = sql.read().schema(frame.schema());

        assertThat((option.equals("quoteAll") ? reader : reader.option(option, value))
                        .csv(out)
                        .collectAsList())
                .isEqualTo(frame.collectAsList());
    }

    @Test
    void aValueThatWouldReadBackAsNullIsRefused() {
        DataFrame frame = frame("code string", Row.of("NA"), Row.of(""));
        Path out = directory.resolve("out");

        assertThatThrownBy(() -> frame.write().csv(out)).hasMessageContainingAll("'code'", "empty string", "nullValue");
        assertThatThrownBy(() -> frame.write().option("nullValue", "NA").csv(out))
                .hasMessageContainingAll("'code'", "'NA'", "nullValue");
        frame.write().option("nullValue", "NULL").csv(out);
        assertThat(rows(sql.read().option("nullValue", "NULL").csv(out))).isEqualTo("[NA] []");
    }

    @Test
    void twoQuotesAreNullAmongNumbersOrIfTheOptionSaysSo() throws IOException {
        Path file = file("t,n\n\"\",1\nx,\"\"\n");

        assertThat(rows(table().csv(file))).isEqualTo("[,1] [x,null]");
        assertThat(rows(table().option("nullValue", "").csv(file))).isEqualTo("[null,1] [x,null]");
    }

    @Test
    void aFileOfOnlyNullsInOneColumnKeepsItsRows() {
        Path out = directory.resolve("out");
        sql.range(2).selectExpr("cast(null AS int) AS n").write().csv(out);

        assertThat(rows(sql.read().schema("n int").csv(out))).isEqualTo("[null] [null]");
    }

    @Test
    void aHeadersNamesSteerNoTerminalFromAnError() throws IOException {
        Path commas = file("a\033[2J,b\n\"1,5\",2\n");
        file("c,d\n1,2\n");

        assertThatRunning(() -> table().csv(commas)).hasMessageContaining("a\\u001b[2J");
        assertThatRunning(() -> table().csv(directory)).hasMessageContaining("a\\u001b[2J");
    }

    @Test
    void textThatASpreadsheetWouldRunIsEscapedAndReadsBack() throws IOException {
        List<String> texts = List.of("=1+1", " @x", "\tx", "-1+A1", "'=1", "''+x", "'tis", "-5", "'-5", "a=b");
        DataFrame frame = frame(
                "`=h` string, n int",
                texts.stream().map(text -> Row.of(text, -1)).toArray(Row[]::new));
        Path out = directory.resolve("out");
        frame.write().option("header", true).csv(out);

        assertThat(Files.readString(out.resolve("part-00000.csv")).replace(",-1\n", "|"))
                .isEqualTo("'=h,n\n'=1+1|' @x|'\tx|'-1+A1|''=1|'''+x|'tis|-5|'-5|a=b|");
        assertThat(table().csv(out).columns()).containsExactly("=h", "n");
        assertThat(rows(table().csv(out))).isEqualTo(rows(frame));
    }

    @Test
    void anOptionLeavesFormulasAndApostrophesAsTheyAre() throws IOException {
        Path out = directory.resolve("out");
        frame("t string", Row.of("=1"), Row.of("'=2"))
                .write()
                .option("escapeFormulas", false)
                .csv(out);

        assertThat(Files.readString(out.resolve("part-00000.csv"))).isEqualTo("=1\n'=2\n");
        assertThat(rows(sql.read().option("escapeFormulas", false).csv(out))).isEqualTo("[=1] ['=2]");
    }

    @ParameterizedTest
    @ValueSource(strings = {"overwrite", "append"})
    void aPrivateDirectoryStaysPrivate(String mode) throws IOException {
        Path out = Files.createDirectory(directory.resolve("out"));
        Files.setPosixFilePermissions(out, PosixFilePermissions.fromString("rwx--x---"));
        sql.range(2).write().mode(mode).csv(out);

        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(out)))
                .isEqualTo("rwx--x---");
        assertThat(out.toFile().list()).hasSize(2).contains("_SUCCESS");
        assertThat(rows(sql.read().csv(out))).isEqualTo("[0] [1]");
    }

    @Test
    void saveModesKeepWhatIsThereUntilTheNewFilesAreWhole() {
        Path out = directory.resolve("out");
        Supplier<DataFrame> saved = () -> sql.read().schema("id bigint").csv(out);
        sql.range(2).write().csv(out);
        assertThatThrownBy(() -> sql.range(1).write().csv(out)).hasMessageContaining("already exists");
        assertThatThrownBy(() -> sql.range(2)
                        .selectExpr("1 DIV id")
                        .write()
                        .mode("overwrite")
                        .csv(out))
                .hasMessageContaining("Division by zero");
        sql.range(9).write().mode("ignore").csv(out);
        sql.range(1).write().mode("append").csv(out);
        saved.get().selectExpr("id + 1").write().mode(SaveMode.Overwrite).csv(out);
        assertThat(sortedRows(saved.get())).isEqualTo("[1] [1] [2]");
        assertThat(directory.toFile().list()).containsExactly("out");
    }
}
