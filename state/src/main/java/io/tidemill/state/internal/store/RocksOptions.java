package io.tidemill.state.internal.store;

import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.BloomFilter;
import org.rocksdb.Cache;
import org.rocksdb.ChecksumType;
import org.rocksdb.CompactionOptionsUniversal;
import org.rocksdb.CompactionStyle;
import org.rocksdb.CompressionType;
import org.rocksdb.IndexType;
import org.rocksdb.InfoLogLevel;
import org.rocksdb.LRUCache;
import org.rocksdb.Options;
import org.rocksdb.WriteBufferManager;

/** The options of a worker's shards, which share one budget of native memory. It must outlive them. */
final class RocksOptions implements AutoCloseable {
    /** Each sorted run costs a lookup one more filter, and fewer of them cost more merging. */
    static final int SORTED_RUNS = 8;

    static final long FILE_BYTES = 64 << 20;

    private static final int BLOOM_BITS_PER_KEY = 10;

    /** Part of the checkpoint format, as are the checksum and the compression. */
    private static final int TABLE_FORMAT = 6;

    private final Cache cache;
    private final WriteBufferManager writeBuffers;
    private final BloomFilter filter = new BloomFilter(BLOOM_BITS_PER_KEY);
    private final CompactionOptionsUniversal merging =
            new CompactionOptionsUniversal().setSizeRatio(50).setMaxSizeAmplificationPercent(100);
    private final Options options;

    RocksOptions(long nativeBytes, boolean compactsInBackground) {
        cache = new LRUCache(nativeBytes, -1, false, 0.8);
        writeBuffers = new WriteBufferManager(nativeBytes / 4, cache);
        // In partitions, filters and indexes are cached piece by piece, so they may be larger than the cache.
        BlockBasedTableConfig tables = new BlockBasedTableConfig()
                .setFormatVersion(TABLE_FORMAT)
                .setChecksumType(ChecksumType.kXXH3)
                .setBlockCache(cache)
                .setFilterPolicy(filter)
                .setIndexType(IndexType.kTwoLevelIndexSearch)
                .setPartitionFilters(true)
                .setCacheIndexAndFilterBlocks(true)
                .setCacheIndexAndFilterBlocksWithHighPriority(true)
                .setPinTopLevelIndexAndFilter(true);
        options = new Options()
                .setCreateIfMissing(true)
                .setTableFormatConfig(tables)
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
    }

    Options options() {
        return options;
    }

    @Override
    public void close() {
        options.close();
        merging.close();
        filter.close();
        writeBuffers.close();
        cache.close();
    }
}
