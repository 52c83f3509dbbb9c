package io.tidemill.rdd;

/**
 * Where a persisted RDD keeps its partitions. A partition that does not fit in memory, or is evicted from it, goes to
 * disk if the level allows that, and is otherwise computed again when next needed. The {@code _SER} and numbered
 * levels ask a cluster to serialize and to replicate; embedded they behave as the plain ones.
 */
public enum StorageLevel {
    /** Not persisted. */
    NONE(false, false),
    /** In memory; the level of {@code cache()}. */
    MEMORY_ONLY(true, false),
    /** In memory, on two machines. */
    MEMORY_ONLY_2(true, false),
    /** In memory, serialized. */
    MEMORY_ONLY_SER(true, false),
    /** In memory, serialized, on two machines. */
    MEMORY_ONLY_SER_2(true, false),
    /** In memory while there is room, then on disk. */
    MEMORY_AND_DISK(true, true),
    /** In memory or on disk, on two machines. */
    MEMORY_AND_DISK_2(true, true),
    /** In memory or on disk, serialized. */
    MEMORY_AND_DISK_SER(true, true),
    /** In memory or on disk, serialized, on two machines. */
    MEMORY_AND_DISK_SER_2(true, true),
    /** On disk. */
    DISK_ONLY(false, true),
    /** On disk, on two machines. */
    DISK_ONLY_2(false, true),
    /** On disk, on three machines. */
    DISK_ONLY_3(false, true);

    private final boolean memory;
    private final boolean disk;

    StorageLevel(boolean memory, boolean disk) {
        this.memory = memory;
        this.disk = disk;
    }

    /** Whether partitions may be kept in memory. */
    public boolean useMemory() {
        return memory;
    }

    /** Whether partitions may be kept on disk. */
    public boolean useDisk() {
        return disk;
    }
}
