package io.tidemill.connectors.file;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.connectors.Job;
import io.tidemill.formats.Format;
import io.tidemill.formats.csv.Csv;
import io.tidemill.formats.json.Json;
import io.tidemill.rdd.TextOptions;
import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.BadRecordPolicy;
import io.tidemill.testkit.TestMaster;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FormatSourceTest extends WatchedDirectory {
    private static final Map<String, String> TEXTS = Map.of(
            "lines.csv",
            "note,id\r\n\"é,\r\n\"\"b\"\"\",1\r\n\r\nbad,x\r\nc,3\r\n",
            "lines.json",
            "{\"id\":1,\"note\":\"é,\\r\\n\\\"b\\\"\"}\n\n\n\n{\"id\":\n{\"id\":3,\"note\":\"c\"}\n",
            "array.json",
            "[{\"id\":1,\"note\":\"é,\\r\\n\\\"b\\\"\"},\r\n\r\n\r\n\r\n{\"id\":\"}\"},{\"id\":3,\"note\":\"c\"}]",
            "pretty.json",
            "{\n  \"id\": 1,\n  \"note\": \"é,\\r\\n\\\"b\\\"\"\n}\n{\"id\": []}\n{\n  \"id\": 3, \"note\": \"c\"\n}\n");
    private static final List<String> GOOD = List.of("1 é,\r\n\"b\"", "3 c");

    record Item(int id, String note) {
        @Override
        public String toString() {
            return id + " " + note;
        }
    }

    private static Format<Item> formatOf(String name) {
        return name.endsWith(".csv") ? Csv.of(Item.class) : Json.of(Item.class);
    }

    private FormatFileSource<Item> csv() {
        return FileSource.of(in, Csv.of(Item.class));
    }

    private void write(String name, String text) throws IOException {
        Files.createDirectories(in.resolve(name).getParent());
        append(name, text);
    }

    private static void assertGoodAndOneBadOnLineFive(Follower follower) throws Exception {
        assertThat(follower.take()).isEqualTo(GOOD);
        assertThat(follower.rejected).singleElement().asString().contains(", line 5:");
    }

    @ParameterizedTest
    @ValueSource(strings = {"lines.csv", "lines.json", "array.json", "pretty.json"})
    void aFileThatGrowsByteByByteGivesEachRecordOnceAndTheLineOfABadOne(String name) throws Exception {
        try (Follower follower = new Follower(FileSource.of(in, formatOf(name)), Instant.EPOCH)) {
            follower.rejected = new ArrayList<>();
            for (byte next : TEXTS.get(name).getBytes(UTF_8)) {
                Files.write(in.resolve(name), new byte[] {next}, CREATE, APPEND);
                follower.catchUp();
            }
            assertGoodAndOneBadOnLineFive(follower);
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"lines.csv", "lines.json", "array.json", "pretty.json"})
    void compressedOrWideTextGivesTheSameInBatchesOfOne(String name) throws Exception {
        FormatFileSource<Item> source =
                FileSource.of(in, formatOf(name)).maxRecordsPerBatch(1).settleTime(Duration.ZERO);
        for (byte[] bytes :
                List.of(gzip("\ufeff" + TEXTS.get(name)), TEXTS.get(name).getBytes(UTF_16))) {
            Files.write(in.resolve(name), bytes);
            try (Follower follower = new Follower(source, Instant.EPOCH)) {
                follower.rejected = new ArrayList<>();
                follower.batch();
                follower.restart();
                assertGoodAndOneBadOnLineFive(follower);
            }
        }
    }

    @Test
    @Tag(TestMaster.ANY)
    void aReplayAfterRotationReadsByTheHeaderOfItsOwnFile() throws IOException {
        try (Job job = Job.start(checkpoint, csv())) {
            append("a.csv", "id,note\n1,a\n");
            assertThat(job.step()).containsExactly("1 a");
            append("a.csv", "2,b\n");
            assertThat(job.crash()).containsExactly("2 b");
        }
        append("a.csv", "3,c\n");
        rename("a.csv", "a.csv.1");
        append("a.csv", "note,id\nd,4\n");
        assertThat(catchUp(csv())).containsExactly("2 b", "3 c", "4 d");
    }

    @Test
    void aLookAtAWaitingFileGivesItsFirstRecordsAndLeavesThemUnread() throws Exception {
        append("a.csv", "id,note\n1,a\n");
        Files.write(in.resolve("b.csv.gz"), gzip("note,id\n\"b\nc\",2\nd,3\n"));
        try (Follower follower = new Follower(csv().maxFilesPerBatch(1), Instant.ofEpochSecond(1))) {
            follower.batch();
            follower.peek(1);
            assertThat(follower.take()).containsExactly("1 a", "2 b\nc", "2 b\nc", "3 d");
        }
    }

    @Test
    void aRowThatGoesOnAfterItWasReadFailsTheStream() throws Exception {
        try (Follower follower = new Follower(csv().settleTime(Duration.ZERO), Instant.EPOCH)) {
            append("a.csv", "id,note\n1,a");
            assertThat(follower.take()).containsExactly("1 a");
            append("a.csv", "\n2,b");
            assertThat(follower.take()).containsExactly("2 b");
            append("a.csv", "c\n");
            assertThatThrownBy(follower::take).hasMessageContainingAll("a.csv", "line 3", "goes on");
        }
    }

    @Test
    void aJsonLineThatCopyingAndTruncatingCutsIsReadWhole() throws Exception {
        try (Follower follower = new Follower(FileSource.of(in, Json.of(Item.class)), Instant.EPOCH)) {
            Path log = append("app.log", "{\"id\":1}\n{\"id\":2,\"no");
            assertThat(follower.take()).containsExactly("1 null");
            Files.copy(log, in.resolve("app.log.1"));
            Files.writeString(log, "te\":\"b\"}\n{\"id\":3}\n");
            assertThat(follower.take()).containsExactly("2 b", "3 null");
        }
    }

    @Test
    void aRecordThatIsTooLongIsABadRecordAndAStrayQuoteCostsOnlyItsLine() throws Exception {
        append(
                "a.csv",
                "id,note\n1,\"" + "x\n".repeat(50_000) + "\"\n2,\"b\n3,c\n4,\"d\"\n5,\"open\n" + "6,f\n".repeat(30));
        FormatFileSource<Item> source =
                csv().options(TextOptions.defaults().maxLineBytes(100)).settleTime(Duration.ZERO);
        try (Follower follower = new Follower(source, Instant.EPOCH)) {
            follower.rejected = new ArrayList<>();
            assertThat(follower.take()).hasSize(32).startsWith("3 c", "4 d", "6 f");
            assertThat(follower.rejected).hasSize(3);
            assertThat(follower.rejected.get(0)).contains("lines 2 to 50002", "100 bytes");
            assertThat(follower.rejected.get(1)).contains("line 50003", "quote");
            assertThat(follower.rejected.get(2)).contains("line 50006", "quote");
        }
    }

    @Test
    void aWrongHeaderIsNamedThoughItsFileIsOpenAndNothingOfItIsLost() throws IOException {
        try (OutputStream writer = Files.newOutputStream(in.resolve("a.csv"))) {
            writer.write(("id,remark\n" + "1,a\n".repeat(3000)).getBytes(UTF_8));
            assertThatThrownBy(() -> catchUp(csv())).hasMessageContainingAll("a.csv", "note");
        }
        try (Job job = new Job(checkpoint, csv().deleteConsumed(), BadRecordPolicy.skip(), items -> {}).start()) {
            assertThat(job.steps(5)).isEmpty();
        }
        record Remark(int id, String remark) {}
        assertThat(catchUp(FileSource.of(in, Csv.of(Remark.class)))).hasSize(3000);
    }

    @Test
    void subdirectoriesAreReadAndFillTheFieldsThatTheirFilesLack() throws IOException {
        checkpoint = in.resolve("work/checkpoint");
        write("work/a.csv", "id,note\n1,a\n");
        write("note=x%2Fy/_c=1/a.csv", "id\n2\n");
        write("note=z/a.csv", "id,note\n3,own\n");
        write("note=__HIVE_DEFAULT_PARTITION__/a.csv", "id\n4\n");
        for (String passedOver : List.of("_temporary/0", ".staging=1", "upload.tmp", "done/old")) {
            write(passedOver + "/a.csv", "id,note\n0,never\n");
        }
        Files.createSymbolicLink(in.resolve("current"), in.resolve("note=x%2Fy"));
        FormatFileSource<Item> source = csv().settleTime(Duration.ZERO).archiveTo(in.resolve("done"));
        assertThat(catchUp(source)).containsExactlyInAnyOrder("1 a", "2 x/y", "3 own", "4 null");
        assertThat(in.resolve("done/note=x%2Fy/_c=1/a.csv")).exists();
        assertThat(catchUp(source)).isEmpty();
    }

    @Test
    void aSinkBelowTheWatchedDirectoryIsRefusedUnlessItIsHidden() {
        FormatFileSource<String> source = FileSource.of(in, Format.string());
        try (Job job = new Job(
                checkpoint,
                source,
                BadRecordPolicy.fail(),
                lines -> lines.writeTo(FileSink.lines(in.resolve("a/b"))))) {
            assertThatThrownBy(job::start).hasStackTraceContaining("come back as input");
        }
        try (Job job = new Job(
                checkpoint,
                source,
                BadRecordPolicy.fail(),
                lines -> lines.writeTo(FileSink.lines(in.resolve("_a/b"))))) {
            assertThat(job.start().step()).isEmpty();
        }
    }

    @Test
    @Tag(TestMaster.ANY)
    void anRddIsSavedAndReadInAFormatAndABadRecordFailsTheJobWithItsLine() throws IOException {
        List<Item> items =
                IntStream.range(0, 20).mapToObj(id -> new Item(id, "a\n" + id)).toList();
        String saved = in.resolve("saved").toString();
        try (Tidemill mill = Tidemill.create(Map.of("tidemill.master", TestMaster.orLocal(2)))) {
            FormatFiles.save(mill.parallelize(items, 3), saved, Csv.of(Item.class));
            assertThat(FormatFiles.read(mill, in.toString(), Csv.of(Item.class)).collect())
                    .isEqualTo(items);
            append("more.csv", "id,note\nx,y");
            assertThatThrownBy(FormatFiles.read(mill, in.toString(), Csv.of(Item.class))::count)
                    .hasMessageContaining("more.csv, line 2");
        }
    }
}
