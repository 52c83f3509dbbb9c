package io.tidemill.bench.plan;

import io.tidemill.bench.input.Dataset;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * A job, its input, and the engines that can run it.
 *
 * @param kind the computation, as the engines' processes know it
 * @param figures the names of what the report shows; lower is better for each
 * @param maxHeap a heap size that replaces the common one
 */
public record Workload(
        String name,
        String kind,
        Dataset input,
        List<Engine> engines,
        List<String> figures,
        Map<String, String> instructions,
        Optional<String> maxHeap) {
    public static final String SECONDS = "seconds";
    public static final String PROCESS_SECONDS = "process seconds";
    public static final String MEDIAN_LATENCY = "median ms";
    public static final String TAIL_LATENCY = "99th percentile ms";
    public static final String PEAK_MEMORY = "peak MiB";

    static Workload of(String name, String kind, Dataset input, Engine... engines) {
        return new Workload(name, kind, input, List.of(engines), List.of(SECONDS), Map.of(), Optional.empty());
    }

    /** The same job under another name, on other input or fewer engines. */
    Workload variant(String suffix, Dataset otherInput, Engine... on) {
        return new Workload(name + "-" + suffix, kind, otherInput, List.of(on), figures, instructions, maxHeap);
    }

    Workload showing(String... shown) {
        return new Workload(name, kind, input, engines, List.of(shown), instructions, maxHeap);
    }

    Workload with(String instruction, Object value) {
        Map<String, String> more = new HashMap<>(instructions);
        more.put(instruction, value.toString());
        return new Workload(name, kind, input, engines, figures, Map.copyOf(more), maxHeap);
    }

    Workload inHeap(String size) {
        return new Workload(name, kind, input, engines, figures, instructions, Optional.of(size));
    }

    /** Whether it needs a Spark cluster. */
    public boolean onCluster() {
        return instructions.containsKey("cluster");
    }

    /** Whether the job starts from a checkpoint, which another process builds first. */
    public boolean restarts() {
        return kind.equals("restart");
    }

    /** Whether the job reads a stored topic. */
    public boolean readsTopic() {
        return List.of("drain", "big", "yahoo", "idle", "steady").contains(kind);
    }
}
