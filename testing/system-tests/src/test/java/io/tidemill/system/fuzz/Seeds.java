package io.tidemill.system.fuzz;

import io.tidemill.connectors.inprocess.InProcessSource;
import io.tidemill.rdd.Compression;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.Triple;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.rdd.internal.text.LineWriter;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.log.ManifestEdit;
import io.tidemill.streaming.PairDStream;
import io.tidemill.streaming.StreamingContext;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigDecimal;
import java.net.URI;
import java.net.URL;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.time.Duration;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.UUID;
import java.util.zip.DeflaterInputStream;

/** Sound inputs, from which the fuzzer sets out. */
final class Seeds {
    private static final String LINES = "one\r\ntwo\rthr\u00e9e\n\nlast";

    private Seeds() {}

    static List<Input> of(Target target, Path scratch) throws IOException {
        return switch (target) {
            case TEXT_FILE -> textFiles(scratch);
            case GLOB -> List.of(Input.of("logs/{a,b{c,d}}/[!a-f]?*.t\\xt,more"));
            case PATH_AND_SETTING ->
                List.of(Input.of("/host:80/a%20b/../c", "0"), Input.of("64k", "0"), Input.of("5m", "3"));
            case ADDRESS ->
                List.of(
                        Input.of("PLAINTEXT://[::1]:9092, localhost:1", ""),
                        Input.of("postgresql://localhost:5432/shop", "user=me"),
                        Input.of("sqlserver://localhost;key={a;b}", "token=abc"));
            case ACCESS_LOG ->
                List.of(Input.of("10.0.0.1 - - [17/May/2015:10:05:03 +0000] \"GET /a?b HTTP/1.1\" 200 7"));
            case STORED_POSITION ->
                List.of(
                        Input.of(
                                "file=simulated://disk/a position=1 complete=true missing=false length=1 modified=2 fingerprint=1/ab identity=7"),
                        Input.of("app.log.2.gz"),
                        Input.of(
                                "0.source",
                                "in",
                                "0.range.0",
                                "BYTES 1 2 a",
                                "0.range.0.k",
                                "v",
                                "0.backlog.a",
                                "3",
                                "0.put.k",
                                "v"));
            case STATE_VALUE -> values().stream().map(ValueTargets::stored).toList();
            case ROUND_TRIP ->
                List.of(Input.of("9", "2text", "3\ud83c\udf0a"), Input.of("1", "0", "4123", "8", "7abcdefgh"));
            case CHECKPOINT_LOG ->
                List.of(log(scratch), segmentWithASnapshot(1), segmentWithASnapshot(2), packedEdit());
            case DATA_FILE -> List.of(Input.of("\1\2kv\1\0k", "\2\43\43"));
            case SOURCE_LOG ->
                List.of(Input.ofParts(List.of(
                        new byte[] {2},
                        HexFormat.of().parseHex("000000026869" + "00000007ff000000012121"),
                        new byte[30])));
            case SQL_TEXT ->
                List.of(
                        Input.of(
                                "SELECT a DIV 2, `b c`[0].d, 'x\\n' || \"y\", 1L, struct(a AS b) FROM t LEFT SEMI JOIN u ON a <=> :p"),
                        Input.of(
                                "WITH w AS (SELECT 1) SELECT CAST(a AS array<int>), INTERVAL 2 DAYS, sum(a) OVER (ORDER BY ?) /* c */ FROM w LATERAL VIEW explode(x) e AS y WHERE a RLIKE 'b' LIMIT 1"));
            case SQL_VALUE ->
                List.of(
                        Input.of(
                                "{\"a\":[1.5,{\"b\":\"2020-01-02\"}],\"m\":{\"k\":1}}",
                                "a array<decimal(5,2)>, m map<string,int> not null",
                                "$.a[1].b",
                                "0"),
                        Input.of("2020-01-02 03:04:05.678 +01:00", "struct<t:timestamp>", "$['t']", "\5"),
                        Input.of("-1.5e3", "x double", "$", "\6"));
            case TABLE_FILE ->
                List.of(
                        Input.of("id,name,price,at\r\n1,\"a\"\"\nb\",2.50,2020-01-02 03:04:05\n2,,x", "0"),
                        Input.of("{\"id\":1,\"name\":[\"a\",{\"b\":null}]}\n{\"price\":1e3}", "1"));
        };
    }

    private static List<Input> textFiles(Path scratch) throws IOException {
        List<byte[]> files = new ArrayList<>(List.of(("\ufeff" + LINES).getBytes(Charset.forName("UTF-16LE"))));
        for (Compression compression : Compression.values()) {
            Location file = Location.of(scratch.resolve(compression.name()));
            try (LineWriter out = new LineWriter(Storage.of(file), file, compression)) {
                out.write(LINES);
                out.finish();
            }
            files.add(Storage.of(file).readAll(file));
        }
        return files.stream()
                .map(file -> Input.ofParts(List.of(file, new byte[] {0}, new byte[] {4})))
                .toList();
    }

    private static List<Object> values() {
        return List.of(
                new ValueTargets.Parcel("box", 7, ValueTargets.Colour.RED, Map.of("k", List.of(1, 2.5, 'c'))),
                new Triple<>(new int[] {1, 2}, new String[][] {{"a"}}, EnumSet.of(ValueTargets.Colour.GREEN)),
                new Pair<>(new TreeSet<>(Set.of(1L, 2L)), Optional.of(new BigDecimal("1.50"))),
                List.of(
                        ZonedDateTime.parse("2020-01-02T03:04:05+01:00[Europe/Paris]"),
                        Duration.ofDays(1),
                        new UUID(1, 2)));
    }

    private static Input log(Path scratch) throws IOException {
        Path checkpoint = scratch.resolve("checkpoint");
        try (Tidemill mill = Tidemill.create(Map.of("tidemill.state.keyGroups", "2"));
                StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1))) {
            ssc.checkpoint(checkpoint);
            InProcessSource<String> words = InProcessSource.ofStrings();
            PairDStream<String, ValueTargets.Colour> pairs =
                    ssc.stream(words).mapToPair(word -> new Pair<>(word, ValueTargets.Colour.RED));
            pairs.runningReduceByKey("last", (old, last) -> last).timeToLive(Duration.ofDays(1));
            pairs.reduceByKeyAndWindow((old, last) -> last, Duration.ofSeconds(2))
                    .foreachRDD(RDD::count);
            ssc.start();
            words.publish("ebb");
            ssc.step();
        } catch (InterruptedException e) {
            throw new AssertionError(e);
        }
        return CheckpointTargets.recordsOf(checkpoint, 1);
    }

    /** A manifest, and a record of type 9, which holds a deflated edit. */
    private static Input packedEdit() throws IOException {
        ByteWriter edit = new ByteWriter(64);
        new ManifestEdit().put("table", "key", "value").write(edit);
        ByteWriter record = new ByteWriter(64);
        record.writeByte(9);
        try (InputStream deflated = new DeflaterInputStream(new ByteArrayInputStream(edit.toArray()))) {
            record.writeBlock(deflated.readAllBytes());
        }
        return Input.ofParts(List.of(segmentWithASnapshot(2).part(0).bytes(), record.toArray()));
    }

    /** From a stored sample of a format, with staged output too. */
    private static Input segmentWithASnapshot(int format) throws IOException {
        URL sample = Seeds.class.getResource("/format-" + format + "/jdk-17/checkpoint");
        return CheckpointTargets.recordsOf(Path.of(URI.create(sample.toString())), 2);
    }
}
