package io.tidemill.system.simulation;

/** What can happen to the local state directory while no process runs. See also {@link Fault#SHARD_LOST}. */
enum ShardFault {
    /** It is deleted. */
    LOST,
    /** It is replaced by an earlier copy of itself, taken while a process ran. */
    STALE,
    /**
     * It is that of a copy of the checkpoint which has gone on with other input at the same location. So its files have
     * the names that RocksDB gives to ours.
     */
    FOREIGN
}
