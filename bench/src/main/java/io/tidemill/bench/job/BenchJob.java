package io.tidemill.bench.job;

import java.io.IOException;
import java.io.Reader;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.Properties;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.locks.LockSupport;

/** One run as an engine's process sees it: what to compute on which input, and the figures it reports back. */
public final class BenchJob {
    public static final int THREADS = 2;
    public static final String ANSWER = "answer";

    private static final long POLL_NANOS = 2_000_000;

    /** The work of one engine. */
    public interface Body {
        void run(BenchJob job) throws Exception;
    }

    private final Properties instructions;
    private final Properties report = new Properties();

    private BenchJob(Properties instructions) {
        this.instructions = instructions;
    }

    /** Runs the job described in the directory {@code args[0]}, leaves its report there, and ends the process. */
    @SuppressWarnings("CatchAndPrintStackTrace")
    public static void main(String[] args, Body body) {
        // Some engines leave threads behind that would keep the process alive, above all after a failure.
        try {
            Path directory = Path.of(args[0]);
            BenchJob job = new BenchJob(read(instructionsIn(directory)));
            body.run(job);
            memoryMebibytes("VmHWM").ifPresent(peak -> job.record("peak MiB", peak));
            job.report.setProperty(ANSWER, Answer.COMPUTED.toString());
            write(reportIn(directory), job.report);
            System.exit(0);
        } catch (Throwable failure) {
            failure.printStackTrace();
            Runtime.getRuntime().halt(1);
        }
    }

    public static Path instructionsIn(Path directory) {
        return directory.resolve("job.properties");
    }

    public static Path reportIn(Path directory) {
        return directory.resolve("report.properties");
    }

    /** Holds the address of the engine's console, for as long as that must answer. */
    public static Path consoleAddressIn(Path directory) {
        return directory.resolve("console.address");
    }

    /** Appears once a run that builds a checkpoint has committed its last batch, and waits to be killed. */
    public static Path readyToDieIn(Path directory) {
        return directory.resolve("ready-to-die");
    }

    public static Properties read(Path file) throws IOException {
        Properties properties = new Properties();
        try (Reader in = Files.newBufferedReader(file)) {
            properties.load(in);
        }
        return properties;
    }

    public static void write(Path file, Map<?, ?> entries) throws IOException {
        Properties properties = new Properties();
        properties.putAll(entries);
        try (Writer out = Files.newBufferedWriter(file)) {
            properties.store(out, null);
        }
    }

    public String text(String name) {
        String value = instructions.getProperty(name);
        if (value == null) {
            throw new IllegalArgumentException("The job has no instruction '" + name + "'");
        }
        return value;
    }

    public String text(String name, String otherwise) {
        return instructions.getProperty(name, otherwise);
    }

    public long number(String name) {
        return Long.parseLong(text(name));
    }

    /** Which computation to run, such as {@code words} or {@code drain}. */
    public String kind() {
        return text("kind");
    }

    /** Whether tasks run in the executors of a Spark cluster. */
    public boolean onCluster() {
        return instructions.containsKey("cluster");
    }

    public IllegalArgumentException unsupported() {
        return new IllegalArgumentException("Engine " + text("engine") + " has no job '" + kind() + "'");
    }

    /** A directory of generated text, holding one file for each thread. */
    public Path input(String table) {
        return Path.of(text("input"), table);
    }

    /** A path that is this run's own and is deleted after it. */
    public Path scratch(String name) {
        return Path.of(text("scratch"), name);
    }

    public String servers() {
        return text("servers");
    }

    public String topic() {
        return text("topic");
    }

    public String outputTopic() {
        return text("outputTopic");
    }

    /** The most records between two commits. */
    public long batchSize() {
        return number("batchSize");
    }

    /** The settings that let a Kafka consumer read at full speed. */
    public static Map<String, String> fastReader() {
        return Map.of("max.poll.records", "10000", "receive.buffer.bytes", "-1", "auto.offset.reset", "earliest");
    }

    /** Whether the engine has given as many results as the input calls for. */
    public boolean hasAllResults() {
        return Answer.COMPUTED.results() >= number("results");
    }

    /** Blocks until all results are in, or throws the failure of {@code engine}. */
    public void awaitResults(Future<?> engine) throws ExecutionException, InterruptedException {
        while (!hasAllResults()) {
            if (engine.isDone()) {
                engine.get();
            }
            LockSupport.parkNanos(POLL_NANOS);
        }
    }

    /** Blocks until the harness is ready or has seen enough, which it says by closing standard input. */
    public void awaitDismissal() throws IOException {
        System.in.readAllBytes();
    }

    public void record(String figure, double value) {
        report.setProperty(figure, Double.toString(value));
    }

    /** Reports the time since {@code startNanos} as the job's time. */
    public void finishedSince(long startNanos) {
        record("seconds", (System.nanoTime() - startNanos) / 1e9);
    }

    /** A figure of this process by Linux's name for it, such as {@code VmRSS}. Empty on other systems. */
    public static OptionalDouble memoryMebibytes(String name) throws IOException {
        Path status = Path.of("/proc/self/status");
        if (!Files.isReadable(status)) {
            return OptionalDouble.empty();
        }
        return Files.readAllLines(status).stream()
                .filter(line -> line.startsWith(name + ":"))
                .mapToDouble(line -> Long.parseLong(line.replaceAll("\\D", "")) / 1024.0)
                .findFirst();
    }
}
