package io.tidemill.bench.mill;

import io.tidemill.bench.job.BenchJob;
import io.tidemill.bench.plan.Engine;
import io.tidemill.console.WebConsole;
import io.tidemill.rdd.Tidemill;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;

/** Tidemill's process. */
public final class TidemillJobs {
    private TidemillJobs() {}

    public static void main(String[] args) {
        BenchJob.main(args, job -> {
            try (Tidemill mill = Tidemill.create()) {
                if (Boolean.parseBoolean(job.text("warmed", "false"))) {
                    OtherJobs.run(mill);
                }
                if (job.onCluster()) {
                    ClusterJobs.run(job, mill);
                } else if (job.text("engine").equals(Engine.WATCHED.toString())) {
                    runWatched(job, mill);
                } else {
                    run(job, mill);
                }
            }
        });
    }

    private static void runWatched(BenchJob job, Tidemill mill) throws Exception {
        Path address = BenchJob.consoleAddressIn(Path.of(job.text("scratch")));
        WebConsole console = WebConsole.start(mill);
        Path draft =
                Files.writeString(job.scratch("console.draft"), console.uri().toString());
        Files.move(draft, address, StandardCopyOption.ATOMIC_MOVE);
        job.awaitDismissal();
        run(job, mill);
        Files.delete(address);
    }

    private static void run(BenchJob job, Tidemill mill) throws Exception {
        String shape = job.text("shape", "");
        switch (shape.isEmpty() ? job.kind() : job.kind() + " reshaped") {
            case "words" -> BatchJobs.words(job, mill);
            case "words reshaped" -> KeyValueTypes.named(shape).words(job, mill);
            case "join" -> BatchJobs.join(job, mill);
            case "join-sql" -> SqlJobs.join(job, mill);
            case "tpch" -> SqlJobs.tpch(job, mill);
            case "group-by" -> SqlJobs.groupBy(job, mill);
            case "sort" -> BatchJobs.sort(job, mill);
            case "drain" -> StreamJobs.drain(job, mill);
            case "drain reshaped" -> KeyValueTypes.named(shape).drain(job, mill);
            case "big" -> StreamJobs.big(job, mill);
            case "latency" -> StreamJobs.latency(job, mill);
            case "window" -> StreamJobs.window(job, mill);
            case "yahoo" -> StreamJobs.yahoo(job, mill);
            case "stored" -> GrowthJobs.stored(job, mill);
            case "build" -> GrowthJobs.build(job, mill);
            case "restart" -> GrowthJobs.restart(job, mill);
            case "churn" -> new ChurnJob(job, mill).run();
            case "idle" -> GrowthJobs.idle(job, mill);
            case "steady" -> GrowthJobs.steady(job, mill);
            default -> throw job.unsupported();
        }
    }
}
