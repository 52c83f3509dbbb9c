package io.tidemill.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tidemill.bench.input.BenchTopics;
import io.tidemill.bench.input.Inputs;
import io.tidemill.bench.plan.Engine;
import io.tidemill.bench.plan.Workload;
import io.tidemill.bench.plan.Workloads;
import io.tidemill.bench.report.Chart;
import io.tidemill.bench.report.Markdown;
import io.tidemill.bench.report.Results;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Runs the chosen workloads on the chosen engines and writes the report. */
@Command(
        name = "bench/run",
        sortOptions = false,
        description = "Runs each engine in a fresh process, checks its answer, and reports medians. Exits with 1 if a"
                + " run fails or gives a wrong answer; a missed target is only reported.")
public final class Bench implements Callable<Integer> {
    private static final double QUICK_SCALE = 0.1;
    private static final double TINY_SCALE = 0.001;

    @Parameters(
            paramLabel = "WORKLOAD",
            split = ",",
            defaultValue = "standard",
            description =
                    "Workloads, or the groups standard (the default), variants, growth, restart, console, all (those five) and cluster.")
    private List<String> names = new ArrayList<>();

    @Option(
            names = "--engines",
            split = ",",
            paramLabel = "ENGINE",
            description = "Any of ${COMPLETION-CANDIDATES}. Default: all.")
    private List<Engine> engines = List.of(Engine.values());

    @Option(names = "--runs", paramLabel = "N", description = "Runs of each engine. Default: 3.")
    private @Nullable Integer runs;

    @Option(names = "--scale", paramLabel = "X", description = "Size of the inputs. Default: 1.")
    private @Nullable Double scale;

    @Option(names = "--quick", description = "One run at a tenth of the size.")
    private boolean quick;

    @Option(names = "--tiny", description = "One run at a thousandth of the size, to see that it all works.")
    private boolean tiny;

    @Option(
            names = "--rest",
            paramLabel = "SECONDS",
            description = "A pause before each run, so that none gains from the memory that the last has just freed."
                    + " Default: 0.")
    private int restSeconds;

    @Mixin
    private final Jvm jvm = new Jvm();

    @Option(names = "--dir", description = "For cached inputs, logs and the report. Default: bench/target/work.")
    private Path directory = Jvm.home().resolve("target/work");

    @Option(names = "--list", description = "Names the chosen workloads and their engines, and runs nothing.")
    private boolean list;

    @Option(
            names = {"-h", "--help"},
            usageHelp = true,
            description = "Shows this help.")
    boolean help;

    private final PrintStream out = new PrintStream(System.out, true, UTF_8);

    public static void main(String[] args) {
        System.setProperty("org.slf4j.simpleLogger.defaultLogLevel", "off");
        System.exit(new CommandLine(new Bench())
                .setExecutionExceptionHandler((failure, command, parsed) -> {
                    if (!(failure instanceof IllegalArgumentException)) {
                        throw failure;
                    }
                    System.err.println("bench: " + failure.getMessage());
                    return CommandLine.ExitCode.USAGE;
                })
                .execute(args));
    }

    @Override
    public Integer call() throws IOException, InterruptedException {
        double size = scale != null ? scale : tiny ? TINY_SCALE : quick ? QUICK_SCALE : 1;
        int repeats = runs != null ? runs : tiny || quick ? 1 : 3;
        List<Workload> workloads = new Workloads(size)
                .select(names).stream()
                        .filter(workload -> !enginesOf(workload).isEmpty())
                        .toList();
        if (workloads.isEmpty() || repeats < 1) {
            throw new IllegalArgumentException("These options leave nothing to run. See --list and --runs.");
        }
        if (restSeconds < 0) {
            throw new IllegalArgumentException("--rest is " + restSeconds + ". Give 0 or more seconds.");
        }
        if (list) {
            workloads.forEach(workload -> out.println(workload.name() + "\t" + enginesOf(workload)));
            return 0;
        }
        // The cluster is made of the Spark peer's jars.
        Peers.build(workloads.stream()
                .flatMap(workload -> workload.onCluster() ? Stream.of(Engine.SPARK) : enginesOf(workload).stream())
                .toList());
        Path work = Files.createDirectories(directory).toAbsolutePath();
        String conditions = "Scale %s, runs of each: %d, rest before each: %d s. %s"
                .formatted(Results.number(size), repeats, restSeconds, jvm.describe());
        Results results = new Results();
        try (BenchTopics topics = new BenchTopics(work.resolve("broker"));
                BenchCluster cluster = new BenchCluster(work.resolve("cluster"))) {
            Inputs inputs = new Inputs(work.resolve("inputs"), topics, System.err);
            Runner runner = new Runner(jvm, topics, cluster, work);
            for (Workload workload : workloads) {
                Inputs.Prepared input = inputs.prepare(workload.input(), workload.kind());
                // Engines take turns, so that a slow spell of the machine falls on all of them, and none always follows
                // another.
                List<Engine> order = new ArrayList<>(enginesOf(workload));
                Random random = new Random(0);
                for (int run = 0; run < repeats; run++) {
                    for (Engine engine : order) {
                        TimeUnit.SECONDS.sleep(restSeconds);
                        measure(runner, workload, engine, input, results);
                    }
                    Collections.shuffle(order, random);
                }
                // Written as it grows, so that an interrupted benchmark keeps what it has measured.
                Files.writeString(work.resolve("report.md"), Markdown.of(results, conditions));
                Files.writeString(work.resolve("report.svg"), Chart.of(results));
            }
        }
        out.print(Markdown.of(results, conditions));
        System.err.println("The report and its chart are " + work.resolve("report.md") + " and report.svg.");
        return results.allRight() ? 0 : 1;
    }

    private List<Engine> enginesOf(Workload workload) {
        return workload.engines().stream().filter(engines::contains).toList();
    }

    private static void measure(Runner runner, Workload workload, Engine engine, Inputs.Prepared input, Results results)
            throws IOException, InterruptedException {
        String outcome;
        try {
            Map<String, Double> figures = runner.run(workload, engine, input);
            results.add(workload, engine, figures);
            outcome = new TreeMap<>(figures)
                    .entrySet().stream()
                            .map(figure -> Results.number(figure.getValue()) + " " + figure.getKey())
                            .collect(Collectors.joining(", "));
        } catch (RunFailedException failed) {
            outcome = String.valueOf(failed.getMessage());
            results.addFailure(workload, engine, outcome);
        }
        System.err.println(workload.name() + " on " + engine + ": " + outcome);
    }
}
