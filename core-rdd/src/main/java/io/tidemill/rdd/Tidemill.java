package io.tidemill.rdd;

import java.lang.reflect.InvocationTargetException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The entry point: makes {@link RDD}s and owns the threads, memory and temporary files that their jobs use.
 * Any thread may use a mill, and several mills may be open in one JVM. A function that runs in a task may not use one.
 */
public abstract class Tidemill implements AutoCloseable {
    // Named and not imported, so that this package depends on nothing that implements it.
    private static final String IMPLEMENTATION = "io.tidemill.rdd.internal.operators.PlannedMill";

    /** For Tidemill's own implementation. Applications call {@link #create()}, and do not extend this class. */
    protected Tidemill() {}

    /**
     * Opens a mill; by default, on all cores. Each setting comes from a {@code tidemill.*} system property, or else a
     * {@code TIDEMILL_*} variable, or else the properties file that {@code tidemill.settings} names.
     */
    public static Tidemill create() {
        return create(Map.of());
    }

    /**
     * Opens a mill with {@code settings} laid over those that {@link #create()} finds. They may also be Spark's
     * common settings, such as {@code spark.master}. One that cannot be honoured, and could change a result, is refused.
     *
     * @throws IllegalArgumentException if a setting is unknown or its value is not valid
     */
    public static Tidemill create(Map<String, String> settings) {
        try {
            return Class.forName(IMPLEMENTATION)
                    .asSubclass(Tidemill.class)
                    .getConstructor(Map.class)
                    .newInstance(settings);
        } catch (InvocationTargetException e) {
            if (e.getCause() instanceof Error error) {
                throw error;
            }
            throw e.getCause() instanceof RuntimeException cause ? cause : new IllegalStateException(e.getCause());
        } catch (ReflectiveOperationException e) {
            throw new LinkageError(
                    IMPLEMENTATION + " is missing. Keep all of tidemill-core-rdd when shrinking a jar.", e);
        }
    }

    /** Opens a mill that runs tasks on this many threads of this JVM, whatever {@code tidemill.master} says. */
    public static Tidemill local(int threads) {
        return create(Map.of("tidemill.master", "local[" + threads + "]"));
    }

    /** The number of partitions when none is given: {@code tidemill.parallelism}, or else how many tasks run at once. */
    public abstract int defaultParallelism();

    /** Whether tasks run in this JVM, and not on a cluster. */
    public abstract boolean isLocal();

    /** Spark's default for {@code minPartitions}: {@link #defaultParallelism()}, at most 2. Nothing here uses it unasked. */
    public final int defaultMinPartitions() {
        return Math.min(2, defaultParallelism());
    }

    /** An RDD with no partitions. */
    public abstract <T extends @Nullable Object> RDD<T> emptyRDD();

    /** Slices a copy of {@code elements}, in order, into partitions whose sizes differ by at most one. */
    public abstract <T extends @Nullable Object> RDD<T> parallelize(List<T> elements, int partitions);

    /** {@link #parallelize(List, int)} into {@link #defaultParallelism()} partitions. */
    public final <T extends @Nullable Object> RDD<T> parallelize(List<T> elements) {
        return parallelize(elements, defaultParallelism());
    }

    /** {@link #parallelize(List, int)} for pairs. */
    public final <K extends @Nullable Object, V extends @Nullable Object> PairRDD<K, V> parallelizePairs(
            List<Pair<K, V>> pairs, int partitions) {
        return PairRDD.fromRDD(parallelize(pairs, partitions));
    }

    /** {@link #parallelize(List)} for pairs. */
    public final <K extends @Nullable Object, V extends @Nullable Object> PairRDD<K, V> parallelizePairs(
            List<Pair<K, V>> pairs) {
        return parallelizePairs(pairs, defaultParallelism());
    }

    /** {@link #parallelize(List, int)} for numbers. */
    public final DoubleRDD parallelizeDoubles(List<Double> numbers, int partitions) {
        return DoubleRDD.fromRDD(parallelize(numbers, partitions));
    }

    /** {@link #parallelize(List)} for numbers. */
    public final DoubleRDD parallelizeDoubles(List<Double> numbers) {
        return parallelizeDoubles(numbers, defaultParallelism());
    }

    /**
     * The lines of text files, without their line endings. {@code paths} is a comma-separated list of files,
     * directories, globs and URIs. Files are listed when first needed, so a missing one fails the first action.
     * A compressed file is one partition; others are split to give at least {@code minPartitions}.
     */
    public abstract RDD<String> textFile(String paths, int minPartitions, TextOptions options);

    /** {@link #textFile(String, int, TextOptions)} in UTF-8, or in the encoding that a byte-order mark names. */
    public final RDD<String> textFile(String paths, int minPartitions) {
        return textFile(paths, minPartitions, TextOptions.defaults());
    }

    /** {@link #textFile(String, int, TextOptions)} with enough partitions for all threads. */
    public final RDD<String> textFile(String paths, TextOptions options) {
        return textFile(paths, defaultParallelism(), options);
    }

    /** {@link #textFile(String, TextOptions)} with the default options. */
    public final RDD<String> textFile(String paths) {
        return textFile(paths, TextOptions.defaults());
    }

    /** The lines of one file or directory. No character of {@code path} is taken for a pattern or a separator. */
    public abstract RDD<String> textFile(Path path, int minPartitions, TextOptions options);

    /** {@link #textFile(Path, int, TextOptions)} with the default options. */
    public final RDD<String> textFile(Path path, int minPartitions) {
        return textFile(path, minPartitions, TextOptions.defaults());
    }

    /** {@link #textFile(Path, int, TextOptions)} with enough partitions for all threads. */
    public final RDD<String> textFile(Path path, TextOptions options) {
        return textFile(path, defaultParallelism(), options);
    }

    /** {@link #textFile(Path, TextOptions)} with the default options. */
    public final RDD<String> textFile(Path path) {
        return textFile(path, TextOptions.defaults());
    }

    /**
     * Each file's location and whole text. {@code paths} is as for {@link #textFile(String, int, TextOptions)}.
     * <p>Cost: a task holds one file in memory at a time.
     */
    public abstract PairRDD<String, String> wholeTextFiles(String paths, int minPartitions, TextOptions options);

    /** {@link #wholeTextFiles(String, int, TextOptions)} with the default options. */
    public final PairRDD<String, String> wholeTextFiles(String paths, int minPartitions) {
        return wholeTextFiles(paths, minPartitions, TextOptions.defaults());
    }

    /** {@link #wholeTextFiles(String, int)} with enough partitions for all threads. */
    public final PairRDD<String, String> wholeTextFiles(String paths) {
        return wholeTextFiles(paths, defaultParallelism());
    }

    /** {@link #wholeTextFiles(String, int, TextOptions)} of one file or directory, which is no pattern. */
    public abstract PairRDD<String, String> wholeTextFiles(Path path, int minPartitions, TextOptions options);

    /** {@link #wholeTextFiles(Path, int, TextOptions)} with the default options. */
    public final PairRDD<String, String> wholeTextFiles(Path path, int minPartitions) {
        return wholeTextFiles(path, minPartitions, TextOptions.defaults());
    }

    /** {@link #wholeTextFiles(Path, int)} with enough partitions for all threads. */
    public final PairRDD<String, String> wholeTextFiles(Path path) {
        return wholeTextFiles(path, defaultParallelism());
    }

    /**
     * Reads a directory that {@link RDD#saveAsObjectFile} wrote, with the partitions that it had. This is Java
     * deserialization: read only directories that you trust.
     */
    public abstract <T extends @Nullable Object> RDD<T> objectFile(String directory);

    /** {@link #objectFile(String)} on the local disk. */
    public final <T extends @Nullable Object> RDD<T> objectFile(Path directory) {
        return objectFile(directory.toAbsolutePath().toString());
    }

    /** {@link #objectFile(String)}, dealt out by a shuffle if it had fewer than {@code minPartitions}. Lists it at once. */
    public final <T extends @Nullable Object> RDD<T> objectFile(String directory, int minPartitions) {
        RDD<T> saved = objectFile(directory);
        return saved.getNumPartitions() < minPartitions ? saved.repartition(minPartitions) : saved;
    }

    /** {@link RDD#union} of any number of RDDs. */
    public abstract <T extends @Nullable Object> RDD<T> union(List<? extends RDD<T>> rdds);

    /** {@link RDD#union} of any number of RDDs. */
    @SafeVarargs
    @SuppressWarnings("varargs") // The array is only read.
    public final <T extends @Nullable Object> RDD<T> union(RDD<T>... rdds) {
        return union(List.of(rdds));
    }

    /** {@link RDD#union} of any number of pair RDDs. */
    @SafeVarargs
    @SuppressWarnings("varargs") // The array is only read.
    public final <K extends @Nullable Object, V extends @Nullable Object> PairRDD<K, V> union(PairRDD<K, V>... rdds) {
        return PairRDD.fromRDD(union(List.<RDD<Pair<K, V>>>of(rdds)));
    }

    /** {@link RDD#union} of any number of RDDs of numbers. */
    public final DoubleRDD union(DoubleRDD... rdds) {
        return DoubleRDD.fromRDD(union(List.<RDD<Double>>of(rdds)));
    }

    /**
     * Shares one read-only value among all tasks, where a captured one would be copied for each.
     * <p>Cost: the value stays on the heap of the driver and of each executor that reads it.
     */
    public abstract <T extends @Nullable Object> Broadcast<T> broadcast(T value);

    /** A new sum that tasks add to and the driver reads. */
    public abstract LongAccumulator longAccumulator(String name);

    /** {@link #longAccumulator(String)} without a name. */
    public abstract LongAccumulator longAccumulator();

    /** A new sum that tasks add to and the driver reads. */
    public abstract DoubleAccumulator doubleAccumulator(String name);

    /** {@link #doubleAccumulator(String)} without a name. */
    public abstract DoubleAccumulator doubleAccumulator();

    /** A new list that tasks add to and the driver reads. It is held in the driver's memory. */
    public abstract <T extends @Nullable Object> CollectionAccumulator<T> collectionAccumulator(String name);

    /** {@link #collectionAccumulator(String)} without a name. */
    public abstract <T extends @Nullable Object> CollectionAccumulator<T> collectionAccumulator();

    /** The RDDs that are marked by {@link RDD#persist} and can still be reached, by id. The map is a snapshot. */
    public abstract Map<Integer, RDD<?>> getPersistentRDDs();

    /** Sets where {@link RDD#checkpoint()} writes. On a cluster, all machines must see this directory. */
    public abstract void setCheckpointDir(String directory);

    /** {@link #setCheckpointDir(String)} on the local disk. */
    public final void setCheckpointDir(Path directory) {
        setCheckpointDir(directory.toAbsolutePath().toString());
    }

    /** This mill's own directory under the one given to {@link #setCheckpointDir(String)}. */
    public abstract Optional<String> getCheckpointDir();

    /** Puts the jobs that this thread starts from now on in a group, for {@link #cancelJobGroup}. */
    public abstract void setJobGroup(String group, String description);

    /** The same as {@link #setJobGroup(String, String)}: cancelling always interrupts a job's tasks. */
    public final void setJobGroup(String group, String description, boolean interruptOnCancel) {
        setJobGroup(group, description);
    }

    /** Undoes {@link #setJobGroup} for this thread. */
    public abstract void clearJobGroup();

    /** Makes the group's running jobs throw. Interrupting the thread that waits for a job cancels that job too. */
    public final void cancelJobGroup(String group) {
        cancelJobGroup(group, "");
    }

    /** {@link #cancelJobGroup(String)} with a reason, which the jobs' exceptions give. */
    public abstract void cancelJobGroup(String group, String reason);

    /** Makes all running jobs throw. The mill stays usable. */
    public abstract void cancelAllJobs();

    /** Tells {@link SparkSettings} not to hand this mill out again. */
    protected abstract boolean isClosed();

    /** Implements {@link PairRDD#fromRDD}. */
    protected abstract <K extends @Nullable Object, V extends @Nullable Object> PairRDD<K, V> pairsOf(
            RDD<Pair<K, V>> rdd);

    /** Implements {@link DoubleRDD#fromRDD}. */
    protected abstract DoubleRDD numbersOf(RDD<Double> rdd);

    /** The same as {@link #close()}. */
    public final void stop() {
        close();
    }

    /** Cancels running jobs and releases threads, caches and temporary files. A second call does nothing. */
    @Override
    public abstract void close();
}
