package io.tidemill.bench.peers.flink;

import io.tidemill.bench.job.BenchJob;
import java.time.Duration;
import java.util.Map;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/** The settings of an in-process Flink cluster on loopback. */
final class LocalFlink {
    private static final Map<String, String> NETWORK = Map.of(
            "jobmanager.rpc.address", "127.0.0.1",
            "jobmanager.bind-host", "127.0.0.1",
            "taskmanager.host", "127.0.0.1",
            "taskmanager.bind-host", "127.0.0.1",
            "rest.address", "127.0.0.1",
            "rest.bind-address", "127.0.0.1",
            "rest.bind-port", "0");

    private LocalFlink() {}

    static StreamExecutionEnvironment environment(BenchJob job, Duration checkpointInterval) {
        Configuration settings = Configuration.fromMap(NETWORK);
        settings.setString("pipeline.object-reuse", "true");
        settings.setString("restart-strategy.type", "none");
        settings.setString("taskmanager.memory.managed.size", "1g");
        settings.setString("state.backend.type", job.text("engine").equals("flink-heap") ? "hashmap" : "rocksdb");
        // Most keys of that job are new, and a filter spares their reads.
        settings.setString(
                "state.backend.rocksdb.use-bloom-filter",
                Boolean.toString(job.kind().equals("big")));
        settings.setString("execution.checkpointing.incremental", "true");
        settings.setString(
                "execution.checkpointing.dir", job.scratch("checkpoint").toUri().toString());
        return StreamExecutionEnvironment.createLocalEnvironment(BenchJob.THREADS, settings)
                .enableCheckpointing(checkpointInterval.toMillis());
    }
}
