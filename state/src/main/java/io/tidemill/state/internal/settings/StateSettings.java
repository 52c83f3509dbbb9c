package io.tidemill.state.internal.settings;

import io.tidemill.rdd.internal.settings.CoreSettings;
import io.tidemill.rdd.internal.settings.Setting;
import io.tidemill.rdd.internal.settings.SettingCatalog;
import io.tidemill.state.internal.files.KeyGroups;
import java.util.List;

/** The settings of the state module. */
public final class StateSettings implements SettingCatalog {
    /** Fixed when a checkpoint is created; bounds how many tasks can share a state. */
    public static final Setting<Integer> KEY_GROUPS =
            Setting.integer("tidemill.state.keyGroups", 128, 1, KeyGroups.MAX);

    /** The heap that the cache of all a worker's states may fill. */
    public static final Setting<Long> CACHE_MEMORY =
            Setting.bytes("tidemill.state.cacheMemory", Math.min(CoreSettings.usableHeap() / 4, 16L << 30), 0);

    /** The native memory for RocksDB's block cache and write buffers together. */
    public static final Setting<Long> NATIVE_MEMORY = Setting.bytes("tidemill.state.nativeMemory", 256 << 20, 8 << 20);

    /** Where RocksDB works. Empty: inside a checkpoint on this machine's disk, or else under the spill directory. */
    public static final Setting<String> DIRECTORY = Setting.text("tidemill.state.directory", "");

    public static final Setting<Long> MAX_VALUE_BYTES = Setting.bytes("tidemill.state.maxValueBytes", 16 << 20, 1024);

    /** How far back, at least, a checkpoint can be rewound. */
    public static final Setting<Long> RETAINED_BATCHES =
            Setting.number("tidemill.checkpoint.retainedBatches", 20, 1, Integer.MAX_VALUE);

    /** The most changes that are logged before a snapshot starts. */
    public static final Setting<Long> SNAPSHOT_BYTES = Setting.bytes("tidemill.checkpoint.snapshotBytes", 64 << 20, 1);

    @Override
    public List<Setting<?>> settings() {
        return List.of(
                KEY_GROUPS, CACHE_MEMORY, NATIVE_MEMORY, DIRECTORY, MAX_VALUE_BYTES, RETAINED_BATCHES, SNAPSHOT_BYTES);
    }
}
