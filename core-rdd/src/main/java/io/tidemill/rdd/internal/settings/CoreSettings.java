package io.tidemill.rdd.internal.settings;

import java.util.List;

/** The settings of the RDD engine. */
public final class CoreSettings implements SettingCatalog {
    /** A properties file of further settings, or empty. */
    public static final Setting<String> FILE = Setting.text("tidemill.settings", "");

    /** Where jobs run: {@code local}, {@code local[4]}, {@code local[*]}, or a cluster's address. */
    public static final Setting<String> MASTER = Setting.text("tidemill.master", "local[*]");

    /** The number of partitions where a program gives none, if it is set. */
    public static final Setting<Integer> PARALLELISM = Setting.integer("tidemill.parallelism", 1, 1, 1_000_000);

    /** The heap that shuffles, sorts, joins and caches may fill before they spill. */
    public static final Setting<Long> MEMORY = Setting.bytes("tidemill.memory", usableHeap() / 5 * 2, 1024);

    /** Where spill files go; empty for the JVM's temporary directory. */
    public static final Setting<String> SPILL_DIRECTORY = Setting.text("tidemill.spill.directory", "");

    /** How often a task is tried before its job fails. */
    public static final Setting<Integer> TASK_ATTEMPTS = Setting.integer("tidemill.task.attempts", 4, 1, 100);

    /** Makes the embedded backend refuse the functions and values that a cluster would. */
    public static final Setting<Boolean> STRICT = Setting.flag("tidemill.strict", false);

    /** What the default budgets share: the heap without what classes, libraries and the collector take of any heap. */
    public static long usableHeap() {
        long heap = Runtime.getRuntime().maxMemory();
        return heap - Math.min(16 << 20, heap / 2);
    }

    @Override
    public List<Setting<?>> settings() {
        return List.of(FILE, MASTER, PARALLELISM, MEMORY, SPILL_DIRECTORY, TASK_ATTEMPTS, STRICT);
    }
}
