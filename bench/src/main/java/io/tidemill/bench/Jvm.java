package io.tidemill.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.management.OperatingSystemMXBean;
import io.tidemill.bench.job.BenchJob;
import io.tidemill.bench.plan.Engine;
import io.tidemill.bench.plan.Workload;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Option;

/** The JVM that every engine gets, and the options that choose it. */
final class Jvm {
    @Option(names = "--jdk", paramLabel = "HOME", description = "The engines' JDK. Default: this one.")
    private Path jdk = Path.of(System.getProperty("java.home"));

    @Option(names = "--jvm", paramLabel = "FLAGS", description = "The engines' JVM flags. Default: ${DEFAULT-VALUE}")
    private String flags = "-Xms4g -Xmx4g -XX:+UseParallelGC -XX:+UseTransparentHugePages";

    @Option(names = "--profile", description = "Leaves a flight recording of each run beside its log.")
    private boolean profile;

    @Option(names = "--timeout", paramLabel = "SECONDS", description = "For one run. Default: ${DEFAULT-VALUE}.")
    private long timeoutSeconds = 3600;

    /** The {@code bench} directory. */
    static Path home() {
        return Path.of(System.getProperty("bench.home", "bench"));
    }

    Duration timeout() {
        return Duration.ofSeconds(timeoutSeconds);
    }

    List<String> command(Workload workload, Engine engine, BenchCluster cluster, Path scratch, Path recording)
            throws IOException {
        List<String> command = new ArrayList<>(List.of(java()));
        if (!flags.isBlank()) {
            command.addAll(List.of(flags.strip().split("\\s+", -1)));
        }
        workload.maxHeap().ifPresent(size -> command.addAll(List.of("-Xms" + size, "-Xmx" + size)));
        if (profile) {
            command.add("-XX:+UnlockDiagnosticVMOptions");
            command.add("-XX:+DebugNonSafepoints");
            command.add("-XX:StartFlightRecording=settings=profile,filename=" + recording);
        }
        command.addAll(engine.accessFlags());
        if (workload.onCluster()) {
            command.addAll(cluster.driverOptions(engine, flags));
        }
        command.addAll(List.of(
                "--enable-native-access=ALL-UNNAMED",
                "-XX:ActiveProcessorCount=" + BenchJob.THREADS,
                "-Djava.io.tmpdir=" + scratch,
                "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
                "-cp",
                classPath(workload, engine),
                engine.mainClass(),
                scratch.toString()));
        return command;
    }

    private static String classPath(Workload workload, Engine engine) throws IOException {
        String own = System.getProperty("java.class.path");
        return Peers.classPath(engine).orElse(workload.onCluster() ? BenchCluster.withSpark(own) : own);
    }

    /** The machine, the JDK and the flags, for the report. */
    String describe() throws IOException {
        Process version = new ProcessBuilder(java(), "--version").start();
        String release = new String(version.getInputStream().readAllBytes(), UTF_8)
                .lines()
                .findFirst()
                .orElse("JDK");
        OperatingSystemMXBean system = ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class);
        return "%s %s, %s, %d cores shared with the broker, %d GiB. %s, `%s`, %d threads."
                .formatted(
                        system.getName(),
                        system.getArch(),
                        processor(),
                        system.getAvailableProcessors(),
                        Math.round(system.getTotalMemorySize() / (double) (1L << 30)),
                        release,
                        flags,
                        BenchJob.THREADS);
    }

    private String java() {
        Path java = jdk.resolve("bin").resolve("java").toAbsolutePath();
        if (!Files.isExecutable(java)) {
            throw new IllegalArgumentException("There is no " + java + ". Give --jdk a JDK's home directory.");
        }
        return java.toString();
    }

    private static String processor() throws IOException {
        Path information = Path.of("/proc/cpuinfo");
        List<String> lines = Files.isReadable(information) ? Files.readAllLines(information) : List.of();
        return lines.stream()
                .filter(line -> line.startsWith("model name"))
                .map(line -> line.substring(line.indexOf(':') + 1).strip())
                .findFirst()
                .orElse("unknown processor");
    }
}
