package io.tidemill.bench;

import io.tidemill.bench.input.BenchTopics;
import io.tidemill.bench.input.Inputs;
import io.tidemill.bench.input.LiveEvents;
import io.tidemill.bench.job.Answer;
import io.tidemill.bench.job.BenchJob;
import io.tidemill.bench.plan.Engine;
import io.tidemill.bench.plan.Workload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** Runs one engine once, in a fresh process with an empty directory, and checks its answer. */
final class Runner {
    private final Jvm jvm;
    private final BenchTopics topics;
    private final BenchCluster cluster;
    private final Path work;

    Runner(Jvm jvm, BenchTopics topics, BenchCluster cluster, Path work) {
        this.cluster = cluster;
        this.jvm = jvm;
        this.topics = topics;
        this.work = work;
    }

    Map<String, Double> run(Workload workload, Engine engine, Inputs.Prepared input)
            throws RunFailedException, IOException, InterruptedException {
        String name = workload.name() + "-" + engine;
        Path log = Files.createDirectories(work.resolve("logs")).resolve(name + ".log");
        Path scratch = Files.createTempDirectory(work, "run-");
        try {
            Map<String, String> instructions = instructions(workload, engine, input, scratch);
            Optional<LatencyProbe> probe = workload.input() instanceof LiveEvents events
                    ? Optional.of(new LatencyProbe(topics, events))
                    : Optional.empty();
            probe.ifPresent(live -> instructions.putAll(live.instructions()));

            ProcessBuilder process = new ProcessBuilder(
                            jvm.command(workload, engine, cluster, scratch, log.resolveSibling(name + ".jfr")))
                    .redirectErrorStream(true)
                    .redirectOutput(log.toFile());
            process.environment().put("SPARK_LOCAL_IP", "127.0.0.1");
            if (workload.restarts()) {
                build(process, instructions, scratch);
                process.redirectOutput(ProcessBuilder.Redirect.appendTo(log.toFile()));
            }
            BenchJob.write(BenchJob.instructionsIn(scratch), instructions);
            return figures(execute(process, engine, probe, scratch), input.answer());
        } catch (RunFailedException failed) {
            throw new RunFailedException(failed.getMessage() + " See " + log);
        } finally {
            delete(scratch);
            topics.deleteRunTopics();
        }
    }

    private Map<String, String> instructions(Workload workload, Engine engine, Inputs.Prepared input, Path scratch) {
        Map<String, String> instructions = new HashMap<>(workload.instructions());
        instructions.put("kind", workload.kind());
        instructions.put("engine", engine.toString());
        instructions.put("input", input.directory().toString());
        instructions.put("scratch", scratch.toString());
        instructions.put("results", Long.toString(Answer.resultsIn(input.answer())));
        if (workload.readsTopic()) {
            instructions.put("servers", topics.servers());
            instructions.put("topic", input.topic());
            instructions.put("partitions", Integer.toString(BenchTopics.PARTITIONS));
        }
        return instructions;
    }

    /** Runs the process that leaves a checkpoint, to its end or until it is ready to be killed. */
    private void build(ProcessBuilder builder, Map<String, String> instructions, Path scratch)
            throws RunFailedException, IOException, InterruptedException {
        Map<String, String> building = new HashMap<>(instructions);
        building.put("kind", "build");
        BenchJob.write(BenchJob.instructionsIn(scratch), building);
        long deadline = System.nanoTime() + jvm.timeout().toNanos();
        Process process = builder.start();
        Thread reaper = new Thread(process::destroyForcibly);
        Runtime.getRuntime().addShutdownHook(reaper);
        try {
            while (!Files.exists(BenchJob.readyToDieIn(scratch))) {
                if (process.waitFor(1, TimeUnit.MILLISECONDS)) {
                    if (process.exitValue() != 0) {
                        throw new RunFailedException("The building run ended with status " + process.exitValue() + ".");
                    }
                    return;
                }
                if (System.nanoTime() - deadline > 0) {
                    throw new RunFailedException(
                            "The building run took over " + jvm.timeout().toSeconds() + " s.");
                }
            }
        } finally {
            // SIGKILL, on Unix.
            process.destroyForcibly().waitFor();
            Runtime.getRuntime().removeShutdownHook(reaper);
        }
    }

    private Properties execute(ProcessBuilder builder, Engine engine, Optional<LatencyProbe> probe, Path scratch)
            throws RunFailedException, IOException, InterruptedException {
        long start = System.nanoTime();
        long deadline = start + jvm.timeout().toNanos();
        Process process = builder.start();
        Thread reaper = new Thread(process::destroyForcibly);
        Runtime.getRuntime().addShutdownHook(reaper);
        try {
            Map<String, String> observed = probe.isPresent() ? probe.get().measure(process, deadline) : Map.of();
            if (engine.watched()) {
                observed = ConsolePoller.watch(process, scratch, deadline);
            }
            process.getOutputStream().close();
            if (!process.waitFor(deadline - System.nanoTime(), TimeUnit.NANOSECONDS)) {
                throw new RunFailedException("It took over " + jvm.timeout().toSeconds() + " s.");
            }
            double seconds = (System.nanoTime() - start) / 1e9;
            if (process.exitValue() != 0) {
                throw new RunFailedException("It ended with status " + process.exitValue() + ".");
            }
            Properties report = BenchJob.read(BenchJob.reportIn(scratch));
            report.putAll(observed);
            report.setProperty(Workload.PROCESS_SECONDS, Double.toString(seconds));
            return report;
        } finally {
            process.destroyForcibly().waitFor();
            Runtime.getRuntime().removeShutdownHook(reaper);
        }
    }

    private static Map<String, Double> figures(Properties report, String rightAnswer) throws RunFailedException {
        Object answer = report.remove(BenchJob.ANSWER);
        if (!rightAnswer.equals(answer)) {
            throw new RunFailedException(
                    "Wrong answer: results/checksum is %s and should be %s.".formatted(answer, rightAnswer));
        }
        Map<String, Double> figures = new HashMap<>();
        report.stringPropertyNames().forEach(name -> figures.put(name, Double.valueOf(report.getProperty(name))));
        return figures;
    }

    static void delete(Path directory) throws IOException {
        try (Stream<Path> paths = Files.walk(directory)) {
            for (Path path : paths.sorted(Comparator.reverseOrder()).toList()) {
                Files.delete(path);
            }
        }
    }
}
