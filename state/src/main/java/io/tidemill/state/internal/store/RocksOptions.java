package io.tidemill.state.internal.store;

import io.tidemill.rdd.internal.trace.ProcessMetrics;
import java.util.concurrent.atomic.AtomicLong;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.BloomFilter;
import org.rocksdb.Cache;
import org.rocksdb.ChecksumType;
import org.rocksdb.CompactionOptionsUniversal;
import org.rocksdb.CompactionStyle;
import org.rocksdb.CompressionType;
import org.rocksdb.HyperClockCache;
import org.rocksdb.IndexType;
import org.rocksdb.InfoLogLevel;
import org.rocksdb.Options;
import org.rocksdb.WriteBufferManager;

/** The options of a worker's shards, which share one budget of native memory. It must outlive them. */
final class RocksOptions implements AutoCloseable {
    /** Each sorted run costs a lookup one more filter, and fewer of them cost more merging. */
    static final int SORTED_RUNS = 8;

    static final long FILE_BYTES = 64 << 20;

    /** All runs are merged once the newer ones add this much to the oldest, which is what bounds the disk. */
    private static final int STALE_PERCENT = 33;

    /** Part of the checkpoint format, as are the checksum and the compression. */
    private static final int TABLE_FORMAT = 6;

    private final Cache cache;
    private final WriteBufferManager writeBuffers;
    private final BloomFilter filter = new BloomFilter(10);
    private final BloomFilter closerFilter = new BloomFilter(14);
    private final CompactionOptionsUniversal merging =
            new CompactionOptionsUniversal().setSizeRatio(50).setMaxSizeAmplificationPercent(STALE_PERCENT);
    private final Options options;
    private final Options unpartitioned;
    private final ProcessMetrics.Registration metrics;

    RocksOptions(long nativeBytes, boolean compactsInBackground, AtomicLong stalledNanos) {
        cache = new HyperClockCache(nativeBytes, 0, -1, false);
        writeBuffers = new WriteBufferManager(nativeBytes / 4, cache);
        options = new Options()
                .setCreateIfMissing(true)
                .setTableFormatConfig(tables(filter)
                        .setIndexType(IndexType.kTwoLevelIndexSearch)
                        .setPartitionFilters(true))
                .setCompressionType(CompressionType.NO_COMPRESSION)
                .setCompactionStyle(CompactionStyle.UNIVERSAL)
                .setCompactionOptionsUniversal(merging)
                .setDisableAutoCompactions(!compactsInBackground)
                .setNumLevels(2 * SORTED_RUNS)
                .setLevel0FileNumCompactionTrigger(SORTED_RUNS)
                .setLevel0SlowdownWritesTrigger(6 * SORTED_RUNS)
                .setLevel0StopWritesTrigger(8 * SORTED_RUNS)
                .setMaxBackgroundJobs(4)
                .setTargetFileSizeBase(FILE_BYTES)
                .setWriteBufferManager(writeBuffers)
                .setWriteBufferSize(Math.min(8 << 20, nativeBytes / 8))
                .setMaxManifestFileSize(1 << 20)
                .setManifestPreallocationSize(0)
                .setAllowFAllocate(false)
                .setMaxOpenFiles(2048)
                .setSkipStatsUpdateOnDbOpen(true)
                .setAvoidFlushDuringShutdown(true)
                .setStatsDumpPeriodSec(0)
                .setStatsPersistPeriodSec(0)
                .setInfoLogLevel(InfoLogLevel.WARN_LEVEL)
                .setMaxLogFileSize(1 << 20)
                .setKeepLogFileNum(2);
        unpartitioned = new Options(options).setTableFormatConfig(tables(closerFilter));
        metrics = RocksMetrics.watch(cache, nativeBytes, stalledNanos);
    }

    private BlockBasedTableConfig tables(BloomFilter keys) {
        return new BlockBasedTableConfig()
                .setFormatVersion(TABLE_FORMAT)
                .setChecksumType(ChecksumType.kXXH3)
                .setBlockCache(cache)
                .setFilterPolicy(keys)
                .setCacheIndexAndFilterBlocks(true)
                .setCacheIndexAndFilterBlocksWithHighPriority(true)
                .setPinTopLevelIndexAndFilter(true);
    }

    /** Its files' filters and indexes are cached piece by piece, so they may be larger than the cache. */
    Options options() {
        return options;
    }

    /** For a file whose filter and index stay in the cache whole. It rules a key out in half the time. */
    Options unpartitioned() {
        return unpartitioned;
    }

    @Override
    public void close() {
        metrics.close();
        unpartitioned.close();
        options.close();
        closerFilter.close();
        merging.close();
        filter.close();
        writeBuffers.close();
        cache.close();
    }
}
