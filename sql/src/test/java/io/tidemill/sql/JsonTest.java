package io.tidemill.sql;

import static io.tidemill.sql.Functions.col;
import static io.tidemill.sql.Functions.from_json;
import static io.tidemill.sql.Functions.get_json_object;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class JsonTest extends OnAMill {
    @TempDir
    Path directory;

    private Path file(String text) throws IOException {
        return Files.writeString(Files.createTempFile(directory, "", ".json"), text);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{\"a\":1}\n{\"a\":2.50}\n",
                "\uFEFF{\"a\":1}\r\n\r\n{\"a\":2.5}",
                "// exported\n{\"a\":1},\n{\"a\":2.5}",
                "{\"a\":1}{\"a\":2.5}",
                "[\n {\"a\": 1},\n {\"a\": 2.5}\n]",
                "{\n \"a\": 1\n}\n{\n \"a\": 2.5\n}"
            })
    void linesArraysAndIndentedObjectsReadAlike(String text) throws IOException {
        assertThat(rows(sql.read().json(file(text)))).isEqualTo("[1.0] [2.5]");
    }

    @Test
    void aDocumentLongerThanItsSampleIsOneRecord() throws IOException {
        Path file = file("{\"items\":[" + "{\"rising\":true},\n".repeat(20_000) + "{}]}");

        assertThat(rows(sql.read().json(file).selectExpr("size(items)"))).isEqualTo("[20001]");
    }

    @Test
    void ofSeveralObjectsOnALineOnlyTheOneThatDoesNotFitIsMalformed() throws IOException {
        Path file = file("{\"a\":1}\n{\"a\":2}{\"a\":\"x\"}{\"a\":3}");

        assertThat(rows(sql.read()
                        .schema("a int")
                        .option("mode", "DROPMALFORMED")
                        .json(file)))
                .isEqualTo("[1] [2] [3]");
    }

    @Test
    void keysThatDifferInCaseAreRenamedApart() throws IOException {
        DataFrame ticks = sql.read().json(file("{\"p\":41,\"P\":\"firm\"}"));

        assertThat(rows(ticks.withColumnRenamed("P", "trend").select("p", "trend")))
                .isEqualTo("[41,firm]");
    }

    @Test
    void inferenceLosesNoDigitsAndKeepsConflictsAsText() throws IOException {
        String id = "12345678901234567890123456789";
        DataFrame frame = sql.read()
                .json(file("{\"id\":%s0,\"x\":{\"y\":1.10},\"z\":[]}\n{\"id\":%s1,\"x\":7,\"z\":[{\"q\":null}]}"
                        .formatted(id, id)));
        assertThat(types(frame)).isEqualTo("id:decimal(30,0),x:string,z:array<struct<q:string>>");
        assertThat(rows(frame)).isEqualTo("[%s0,{\"y\":1.10},[]] [%s1,7,[[null]]]".formatted(id, id));
    }

    @Test
    void aMalformedRecordFollowsTheMode() throws IOException {
        Path file = file("{\"a\":1}\n{\"b\":2,\n" + "{\"a\":".repeat(5_000) + "\n7\n");
        assertThat(rows(sql.read().option("mode", "PERMISSIVE").json(file).selectExpr("left(_corrupt_record, 7)", "a")))
                .isEqualTo("[null,1] [{\"b\":2,,null] [{\"a\":{\",null] [7,null]");
        assertThat(rows(sql.read().option("mode", "DROPMALFORMED").json(file))).isEqualTo("[1]");
        assertThatRunning(() -> sql.read().json(file)).hasMessageContainingAll(file + ", line 2", "no valid JSON");
        Path fenced = file("```json\n[\n{\n\"a\": 1\n}\n]\n```");
        assertThatRunning(() -> sql.read().option("mode", "PERMISSIVE").json(fenced))
                .hasMessageContainingAll(fenced + ", line 1", "no other line is a JSON object");
        Path array = file("[{\"a\":1},\n{\"a\":");
        assertThatRunning(() -> sql.read().option("mode", "DROPMALFORMED").json(array))
                .hasMessageContaining(array + ", line 2");
    }

    @Test
    void keysFillTheDeclaredFieldsWhateverTheirCase() throws IOException {
        Path file = file("""
                {"userId":1,"Home":{"CITY":"Hull"}}
                {"USERID":"x","userid":2}
                {"userid":null,"userId":3}
                """);
        assertThat(rows(sql.read()
                        .schema("userid int, home struct<city:string>")
                        .json(file)))
                .isEqualTo("[1,[Hull]] [2,null] [null,null]");
        assertThat(rows(sql.sql("SELECT from_json('{\"userId\":1}', 'userid int')")))
                .isEqualTo("[[1]]");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"{\"id\":\"x\"}", "{\"ID\":1.5}", "{\"id\":1,\"id\":2}", "{\"Id\":1,\"ID\":2}", "{\"id\":1"})
    void aRecordThatDoesNotFitFailsEvenACount(String record) throws IOException {
        Path file = file("{\"id\":1}\n" + record);
        assertThatThrownBy(() -> sql.read().schema("id int").json(file).count())
                .hasMessageContainingAll(file + ", line 2", "option mode");
    }

    @ParameterizedTest
    @ValueSource(strings = {"{'id':'x'}", "{'id':1.5}", "{'id':1,'id':2}", "{'id':1", "[1]", "{'id':1}{'id':2}", "no"})
    void fromJsonFailsOnAMalformedRecordUnlessItHasAModeOrACorruptField(String record) {
        DataFrame texts = frame("t string", Row.of("{'id':7}"), Row.of(""), Row.of(record));
        StructType type = StructType.fromDDL("id int");

        assertThatRunning(() -> texts.select(from_json(col("t"), type)))
                .hasMessageContainingAll("from_json", "map('mode', 'PERMISSIVE')");
        assertThat(rows(texts.select(from_json(col("t"), type, Map.of("mode", "PERMISSIVE")))))
                .startsWith("[[7]] [null] [[");
        assertThat(rows(texts.selectExpr("from_json(t, 'id int, _corrupt_record string') AS r")
                        .select("r._corrupt_record")))
                .isEqualTo("[null] [null] [" + record + "]");
    }

    @ParameterizedTest
    @ValueSource(strings = {"{'other':1", "{'id':1,", "{'other':1}{'id':2}", "no"})
    void aPathIntoMalformedTextFailsUnlessItHasAMode(String record) {
        DataFrame texts = frame("t string", Row.of("{'id':7}"), Row.of("{}"), Row.of("[1]"), Row.of(record));

        assertThat(rows(texts.limit(3).select(get_json_object(col("t"), "$.id"))))
                .isEqualTo("[7] [null] [null]");
        assertThatRunning(() -> texts.select(get_json_object(col("t"), "$.id")))
                .hasMessageContainingAll("get_json_object", "map('mode', 'PERMISSIVE')");
        assertThat(rows(texts.select(get_json_object(col("t"), "$.id", Map.of("mode", "PERMISSIVE")))))
                .isEqualTo("[7] [null] [null] [null]");
    }

    @ParameterizedTest
    @ValueSource(strings = {"map('mode', 'DROPMALFORMED')", "map('mood', 'PERMISSIVE')", "map('mode', name)"})
    void otherOptionsOfFromJsonAreRefused(String options) {
        assertThatThrownBy(() -> sql.sql("SELECT from_json(name, 'id int', " + options + ") FROM hands"))
                .hasMessageContaining("map('mode', 'PERMISSIVE') or map('mode', 'FAILFAST')");
    }

    @Test
    void aCountOfMillisecondsIsNotTakenForAFarYear() throws IOException {
        DataFrameReader reader = sql.read().schema("at timestamp");
        Path millis = file("{\"at\":1700000000000}");

        assertThat(rows(reader.json(file("{\"at\":1700000000}")).selectExpr("unix_millis(at)")))
                .isEqualTo("[1700000000000]");
        assertThatRunning(() -> reader.json(millis)).hasMessageContainingAll("line 1", "timestamp_millis");
    }

    @Test
    void aTimestampReadsBackThoughItsZonesOffsetHasSeconds() {
        DataFrame frame = frame("at timestamp", Row.of(Instant.parse("1900-01-01T00:00:00Z")));
        frame.write().json(directory.resolve("out"));

        assertThat(rows(sql.read().schema(frame.schema()).json(directory.resolve("out"))))
                .isEqualTo(rows(frame));
    }

    @ParameterizedTest
    @ValueSource(strings = {"{\"name\":\"Möller\"}", "[{\"name\":\"Möller\"}]"})
    void bytesThatDoNotDecodeAreRefusedInEveryMode(String text) throws IOException {
        Path file = Files.writeString(directory.resolve("names.json"), text, StandardCharsets.ISO_8859_1);

        assertThatRunning(() -> sql.read().option("mode", "PERMISSIVE").json(file))
                .hasMessageContainingAll(file.toString(), "option encoding");
        assertThat(rows(sql.read().option("encoding", "ISO-8859-1").json(file))).isEqualTo("[Möller]");
    }

    @Test
    void whatIsWrittenReadsBack() {
        DataFrame frame = frame(
                "t string, d double, at timestamp, m map<string,array<date>>, s struct<n:decimal(30,2)>",
                Row.of(
                        "a\n\"é",
                        Double.NaN,
                        Instant.ofEpochSecond(1, 2_000),
                        Map.of("k", List.of(LocalDate.of(2024, 1, 2))),
                        Row.of(new BigDecimal("1234567890123456789012.50"))),
                Row.of(null, null, null, null, null));
        frame.write().json(directory.resolve("out"));
        assertThat(sql.read()
                        .schema(frame.schema())
                        .option("mode", "FAILFAST")
                        .json(directory.resolve("out"))
                        .collectAsList())
                .isEqualTo(frame.collectAsList());
    }
}
