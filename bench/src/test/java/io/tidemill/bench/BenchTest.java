package io.tidemill.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import picocli.CommandLine;

class BenchTest {
    @TempDir
    Path directory;

    @Test
    void aWrongAnswerFailsTheBenchmarkAndLeavesNoFigure() throws IOException {
        assertThat(bench("words", "loop")).isZero();
        assertThat(report()).contains("| `words` | seconds |");

        try (Stream<Path> files = Files.walk(directory)) {
            Path cached =
                    files.filter(file -> file.endsWith("part-1")).findAny().orElseThrow();
            Files.writeString(cached, "stowaway\n", StandardOpenOption.APPEND);
        }

        assertThat(bench("words", "loop")).isOne();
        assertThat(report()).contains("Wrong answer").doesNotContain("| `words` | seconds |");
    }

    @Test
    void aNegativeRestIsRefused() {
        Bench bench = new Bench();
        new CommandLine(bench).parseArgs("words", "--rest=-1", "--list");

        assertThatIllegalArgumentException().isThrownBy(bench::call).withMessageContaining("--rest is -1");
    }

    @Test
    @Tag("slow")
    void theTinyFormOfEveryWorkloadGivesTheRightAnswer() throws IOException {
        int status = bench("all", "tidemill,loop,watched");

        assertThat(report())
                .doesNotContain("Failed runs")
                .contains("`drain`", "`latency`", "`yahoo`", "`steady`", "Tidemill, watched ÷ Tidemill")
                .contains("`big`", "÷ `restart-100k-killed`", "| `churn` | disk growth |");
        assertThat(status).isZero();
        assertThat(directory.resolve("report.svg")).content().contains("Plain loop");
    }

    private int bench(String workloads, String engines) {
        return new CommandLine(new Bench())
                .execute(
                        workloads,
                        "--tiny",
                        "--engines=" + engines,
                        "--dir=" + directory,
                        "--timeout=60",
                        "--jvm=-Xmx512m -XX:TieredStopAtLevel=1 -XX:+UseSerialGC");
    }

    private String report() throws IOException {
        return Files.readString(directory.resolve("report.md"));
    }
}
