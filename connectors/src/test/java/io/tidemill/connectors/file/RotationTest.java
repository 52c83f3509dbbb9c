package io.tidemill.connectors.file;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.connectors.Job;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RotationTest extends WatchedDirectory {
    enum Style {
        RENAME,
        COPY_AND_TRUNCATE,
        COMPRESS
    }

    @ParameterizedTest
    @CsvSource({
        "RENAME,*",
        "RENAME,*.log",
        "RENAME,app.log",
        "COPY_AND_TRUNCATE,*",
        "COPY_AND_TRUNCATE,*.log",
        "COMPRESS,*",
        "COMPRESS,*.log"
    })
    void aRotatedLogGivesEachLineOnceThroughCrashes(Style style, String pattern) throws IOException {
        Random random = new Random(style.name().length() * 31L + pattern.length());
        FileSource source = FileSource.lines(in + "/" + pattern);
        List<String> written = new ArrayList<>();
        List<String> read = new ArrayList<>();
        log(written);
        Job job = Job.start(checkpoint, source);
        try {
            for (int round = 0; round < 8; round++) {
                read.addAll(job.step());
                log(written);
                boolean crashed = random.nextInt(3) == 0;
                if (crashed) {
                    job.crash();
                    job.close();
                }
                if (random.nextBoolean()) {
                    log(written);
                }
                rotate(style, "app.log-2026010" + round);
                log(written);
                if (crashed) {
                    job = Job.start(checkpoint, source);
                }
            }
            read.addAll(job.steps(5));
        } finally {
            job.close();
        }
        assertThat(read).containsExactlyInAnyOrderElementsOf(written);
    }

    @Test
    void aCopySeenBeforeItsOriginalIsTruncatedIsNotReadTwice() throws IOException {
        try (Job job = start()) {
            append("app.log", "one\ntwo\n");
            assertThat(job.step()).containsExactly("one", "two");
            append("app.log.1", "one\n");
            assertThat(job.step()).isEmpty();
            append("app.log.1", "two\nthree\n");
            Files.writeString(in.resolve("app.log"), "four\n");
            assertThat(job.steps(5)).containsExactlyInAnyOrder("three", "four");
        }
    }

    @Test
    void aCopyThatLacksTheLastLinesReadIsNotReadAgain() throws IOException {
        try (Job job = start()) {
            Files.copy(append("app.log", "one\n"), root.resolve("copy"));
            assertThat(job.step()).containsExactly("one");
            Files.move(root.resolve("copy"), in.resolve("app.log.1"));
            append("app.log", "two\n");
            assertThat(job.step()).containsExactly("two");
            Files.writeString(in.resolve("app.log"), "three\n");
            assertThat(job.steps(5)).containsExactly("three");
        }
    }

    @Test
    void aTruncationAtAnyMomentOfTheLookThatFindsTheCopyRepeatsNothing() throws IOException {
        for (int moment = 0; moment < 14; moment++) {
            Path directory = Files.createDirectory(in.resolve("run" + moment));
            Path log = Files.writeString(directory.resolve("app.log"), "one\n");
            AtomicInteger operationsLeft = new AtomicInteger(-1);
            String uri = ObservedStorage.uri(directory, operation -> {
                if (operationsLeft.getAndDecrement() == 0) {
                    Files.writeString(log, "two\n");
                }
            });
            try (Job job = Job.start(
                    checkpoint.resolve("run" + moment), FileSource.lines(uri).settleTime(Duration.ofMinutes(1)))) {
                assertThat(job.step()).containsExactly("one");
                Files.copy(log, directory.resolve("app.log.1"));
                operationsLeft.set(moment);
                assertThat(job.steps(8)).as("truncated at operation %d", moment).containsExactly("two");
            }
        }
    }

    @Test
    void aFileWithTwoNamesIsReadOnce() throws IOException {
        try (Job job = start()) {
            Files.createSymbolicLink(in.resolve("current"), append("app.log", "one\n"));
            assertThat(job.step()).containsExactly("one");
            Files.createLink(in.resolve("also"), append("app.log", "two\n"));
            assertThat(job.steps(5)).containsExactly("two");
        }
    }

    @Test
    void numberedLogsThatShiftWhileTheyAreListedAreReadOnce() throws IOException {
        List<String> written = new ArrayList<>();
        List<String> read = new ArrayList<>();
        try (Job job = start()) {
            FutureTask<Boolean> rotating = new FutureTask<>(() -> {
                for (int rotated = 0; rotated < 100; rotated++) {
                    log(written);
                    for (int number = rotated; number >= 0; number--) {
                        rename(number == 0 ? "app.log" : "app.log." + number, "app.log." + (number + 1));
                    }
                }
                return true;
            });
            new Thread(rotating).start();
            while (!rotating.isDone()) {
                read.addAll(job.step());
            }
            assertThat(rotating).succeedsWithin(Duration.ZERO);
            read.addAll(job.steps(5));
        }
        assertThat(read).containsExactlyInAnyOrderElementsOf(written);
    }

    @Test
    void aWriterMayGoOnWithTheRenamedFile() throws IOException {
        try (Job job = Job.start(checkpoint, FileSource.lines(in + "/*.log"))) {
            append("app.log", "one\ntw");
            assertThat(job.step()).containsExactly("one");
            rename("app.log", "app.log.1");
            assertThat(job.step()).isEmpty();
            append("app.log.1", "o\n");
            assertThat(job.step()).containsExactly("two");
        }
    }

    private void log(List<String> written) throws IOException {
        written.add("line " + written.size());
        append("app.log", written.get(written.size() - 1) + "\n");
    }

    private void rotate(Style style, String name) throws IOException {
        Path log = in.resolve("app.log");
        switch (style) {
            case RENAME -> rename("app.log", name);
            case COPY_AND_TRUNCATE -> {
                Files.copy(log, in.resolve(name));
                Files.writeString(log, "");
            }
            case COMPRESS -> {
                Files.write(in.resolve(name + ".gz"), gzip(Files.readString(log)));
                Files.delete(log);
            }
        }
    }
}
