package io.tidemill.rdd.internal.settings;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * What Spark's settings come to. Each is translated, known to make no difference to a result, or refused.
 *
 * @param translated by the name of one of our settings
 * @param forCluster what a cluster is told as it is
 */
record SparkTranslation(Map<String, String> translated, Map<String, String> forCluster) {
    private static final Map<String, String> COUNTERPARTS = Map.of(
            "spark.master", "tidemill.master",
            "spark.default.parallelism", "tidemill.parallelism",
            "spark.local.dir", "tidemill.spill.directory",
            "spark.task.maxFailures", "tidemill.task.attempts",
            "spark.sql.session.timeZone", "tidemill.sql.zone",
            "spark.sql.autoBroadcastJoinThreshold", "tidemill.sql.broadcast",
            "spark.streaming.kafka.maxRatePerPartition", "tidemill.kafka.maxRatePerPartition",
            "spark.streaming.receiver.maxRate", "tidemill.receiver.maxRate");

    /** Those of which we have one value alone. */
    private static final Map<String, String> FIXED = Map.of(
            "spark.sql.ansi.enabled", "true",
            "spark.sql.caseSensitive", "false",
            "spark.sql.legacy.timeParserPolicy", "CORRECTED",
            "spark.streaming.stopSparkContextByDefault", "false");

    /** They size, tune and show a cluster. */
    private static final Pattern FOR_CLUSTER = family(
            "app.name",
            "driver",
            "executor",
            "executorEnv",
            "cores.max",
            "task.cpus",
            "dynamicAllocation",
            "memory",
            "testing.memory",
            "network",
            "rpc",
            "port",
            "blockManager",
            "shuffle",
            "reducer",
            "broadcast",
            "storage",
            "io.compression",
            "rdd.compress",
            "locality",
            "speculation",
            "scheduler",
            "cleaner",
            "ui",
            "eventLog",
            "log.level",
            "logConf",
            "yarn",
            "kubernetes");

    /** They choose what we choose by ourselves, or turn on what is always on. */
    private static final Pattern NEEDLESS = family(
            "serializer",
            "kryo",
            "kryoserializer",
            "sql.shuffle.partitions",
            "sql.adaptive",
            "sql.codegen",
            "sql.broadcastTimeout",
            "sql.files.maxPartitionBytes",
            "sql.warehouse.dir",
            "streaming.backpressure",
            "streaming.blockInterval",
            "streaming.concurrentJobs",
            "streaming.unpersist",
            "streaming.ui",
            "streaming.stopGracefullyOnShutdown",
            "streaming.receiver.writeAheadLog",
            "streaming.driver.writeAheadLog",
            "streaming.kafka.consumer",
            "streaming.kafka.maxRetries",
            "streaming.kafka.minRatePerPartition",
            "streaming.kafka.allowNonConsecutiveOffsets");

    private static final Pattern LOCAL_WITH_ATTEMPTS = Pattern.compile("local\\[(\\d+|\\*)\\s*,\\s*(\\d+)]");

    /** @throws IllegalArgumentException naming all that are refused, without their values, which may be secrets */
    static SparkTranslation of(Map<String, String> spark, String origin) {
        SparkTranslation result = new SparkTranslation(new HashMap<>(), new HashMap<>());
        List<String> refused = new ArrayList<>();
        new TreeMap<>(spark).forEach((name, value) -> {
            if (COUNTERPARTS.containsKey(name)) {
                result.translate(COUNTERPARTS.get(name), value.strip());
            } else if (FOR_CLUSTER.matcher(name).matches() || isInForce(name, value)) {
                result.forCluster.put(name, value);
            } else if (FIXED.containsKey(name)) {
                if (!FIXED.get(name).equalsIgnoreCase(value.strip())) {
                    refused.add("%s (it is always %s)".formatted(name, FIXED.get(name)));
                }
            } else if (name.startsWith("spark.hadoop.")) {
                refused.add(name + " (give it as a system property)");
            } else if (!NEEDLESS.matcher(name).matches()) {
                refused.add(name);
            }
        });
        if (!refused.isEmpty()) {
            throw new IllegalArgumentException(
                    "Tidemill cannot honour Spark's %s%s. Check that the program is right without, and take it out; docs/settings.md lists those that are taken."
                            .formatted(String.join(", ", refused), origin));
        }
        return result;
    }

    /** Whether it repeats a system property that Hadoop's clients or the Spark of {@code spark-submit} act on. */
    private static boolean isInForce(String name, String value) {
        boolean submitted = System.getProperty("spark.submit.deployMode") != null;
        boolean ofTheEngine = name.startsWith("spark.sql.") || name.startsWith("spark.streaming.");
        return value.equals(System.getProperty(name))
                && (name.startsWith("spark.hadoop.") || (submitted && !ofTheEngine));
    }

    private void translate(String ours, String value) {
        Matcher local = LOCAL_WITH_ATTEMPTS.matcher(value);
        if (ours.equals("tidemill.master") && local.matches()) {
            translated.put(ours, "local[" + local.group(1) + "]");
            translated.put("tidemill.task.attempts", local.group(2));
        } else if (ours.equals("tidemill.spill.directory")) {
            translated.put(ours, value.split(",", -1)[0].strip());
        } else {
            translated.putIfAbsent(ours, ours.equals("tidemill.sql.broadcast") && value.startsWith("-") ? "0" : value);
        }
    }

    /** Spark's name for one of our settings. */
    static String nameOf(String ours) {
        return COUNTERPARTS.keySet().stream()
                .filter(name -> ours.equals(COUNTERPARTS.get(name)))
                .findAny()
                .orElseThrow();
    }

    /** Matches these settings and all below them. */
    private static Pattern family(String... names) {
        return Pattern.compile("spark\\.(" + String.join("|", names).replace(".", "\\.") + ")(\\..+)?");
    }
}
