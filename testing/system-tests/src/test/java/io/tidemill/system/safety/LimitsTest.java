package io.tidemill.system.safety;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.testkit.ChildJvm;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Input far past a limit gets a clear refusal under a small heap, or streams through where there is none. */
@Tag("slow")
class LimitsTest {
    private static List<String> outcomes;

    @BeforeAll
    static void goPastEachLimit(@TempDir Path directory) {
        try (ChildJvm child = ChildJvm.start(directory, PastTheLimits.OPTIONS, PastTheLimits.class)) {
            assertThat(child.awaitExit(Duration.ofMinutes(4)))
                    .as(child.output())
                    .isZero();
            outcomes = child.output().lines().toList();
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            line                | endless.gz           | raise TextOptions.maxLineBytes
            line past the heap  | endless.gz           | Check that the text has line endings
            whole file          | lines.gz             | textFile
            line in a stream    | endless.gz           | raise TextOptions.maxLineBytes
            decompressed size   | gave                 | 196608
            batch               | gave                 | 196608
            zstd window         | wide.zst             | without --long
            socket line         | limit of 8388608     | raise TextOptions.maxLineBytes
            published record    | limit is 67108864    | Split it
            key                 | kept                 | Use a shorter key
            value               | kept                 | tidemill.state.maxValueBytes
            value of many parts | kept                 | tidemill.state.maxValueBytes
            nested key          | kept                 | Flatten it
            nested value        | kept                 | Flatten it
            deeply nested key   | runningReduceByKey   | Flatten it
            deeply nested value | runningReduceByKey   | Flatten it
            cyclic value        | kept                 | refers to itself
            glob                | more than 100000     | Use * or [a-z]
            nested glob         | braces               | Use * or [a-z]
            interval            | batch interval       | from 1 ms to a year
            span                | length               | years
            CSV cell            | cell.gz, line 1      | limit of 16777216
            JSON record         | record.gz            | Check that the text has line endings
            nested JSON         | deep.json, line 1    | Correct the record
            JSON keys           | more than 20000      | Give a schema
            nested type         | more than 100 deep   | array<t>
            nested query        | nests too deeply     | Name some parts with WITH
            """)
    void theOutcomeNamesTheThingAndTheRemedy(String limit, String thing, String remedy) {
        assertThat(outcomes)
                .filteredOn(line -> line.startsWith(limit + " => "))
                .singleElement()
                .asString()
                .contains(thing, remedy);
    }
}
