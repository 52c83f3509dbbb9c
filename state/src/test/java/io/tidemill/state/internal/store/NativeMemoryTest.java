package io.tidemill.state.internal.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.state.internal.checkpoint.Owner;
import io.tidemill.testkit.ChildJvm;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
@EnabledOnOs(OS.LINUX)
class NativeMemoryTest {
    private static final String[] SETTINGS = {"state.nativeMemory", "64m", "state.cacheMemory", "8m"};

    /** Runs in a heap that is resident from the start, so that all growth is native. */
    public static final class Job {
        private Job() {}

        public static void main(String[] arguments) throws Exception {
            Path root = Path.of(arguments[0]);
            write(root.resolve("warm-up"), 3);
            long before = residentMegabytes();
            long peak = write(root.resolve("large"), 100);
            long files = openFiles();
            for (int cycle = 0; cycle < 50; cycle++) {
                write(root.resolve("cycle-" + cycle), 3);
            }
            System.out.println(
                    "growth " + (peak - before) + " " + (residentMegabytes() - before) + " " + (openFiles() - files));
        }

        /** Each batch writes 5 MB that do not compress. */
        private static long write(Path directory, int batches) throws Exception {
            Random random = new Random(1);
            long peak = 0;
            try (Owner owner = new Owner(directory, SETTINGS)) {
                owner.tasks = 64;
                for (int batch = 0; batch < batches; batch++) {
                    List<Long> keys = random.longs(5000, 0, 300_000).boxed().toList();
                    owner.batch((state, owns) -> keys.stream()
                            .filter(owns)
                            .forEach(key ->
                                    state.values(0).put(key, random.longs(110).toArray())));
                    peak = Math.max(peak, residentMegabytes());
                }
                owner.checkpoint.lookup(Owner.STATE, 0L);
            }
            return peak;
        }

        private static long residentMegabytes() throws IOException {
            String line = Files.readAllLines(Path.of("/proc/self/status")).stream()
                    .filter(field -> field.startsWith("VmRSS"))
                    .findFirst()
                    .orElseThrow();
            return Long.parseLong(line.replaceAll("\\D", "")) / 1024;
        }

        private static long openFiles() throws IOException {
            try (Stream<Path> files = Files.list(Path.of("/proc/self/fd"))) {
                return files.count();
            }
        }
    }

    @Test
    void nativeMemoryStaysNearItsBudgetAndIsFreedOnStop(@TempDir Path scratch) {
        List<String> options = List.of("-Xms128m", "-Xmx128m", "-XX:+AlwaysPreTouch");
        try (ChildJvm job = ChildJvm.start(scratch, options, Job.class, scratch.toString())) {
            assertThat(job.awaitExit(Duration.ofMinutes(4))).as(job.output()).isZero();
            Matcher growth = Pattern.compile("growth (\\S+) (\\S+) (\\S+)").matcher(job.output());
            assertThat(growth.find()).isTrue();
            System.out.println(growth.group());
            assertThat(Long.parseLong(growth.group(1)))
                    .as("MB gained over 500 MB of updates")
                    .isLessThan(160);
            assertThat(Long.parseLong(growth.group(2)))
                    .as("MB gained after 50 starts and stops")
                    .isLessThan(160);
            // The JVM opens a file of its own now and then, where a leak would leave one for each start.
            assertThat(Long.parseLong(growth.group(3))).as("files left open").isLessThan(10);
        }
    }
}
