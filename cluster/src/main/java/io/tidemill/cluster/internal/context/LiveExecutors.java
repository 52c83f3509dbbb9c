package io.tidemill.cluster.internal.context;

import io.tidemill.cluster.internal.rdd.ScalaInterop;
import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.plan.ShardId;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkContext;
import org.apache.spark.SparkEnv;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerBlockManagerAdded;
import org.apache.spark.scheduler.SparkListenerExecutorRemoved;
import org.apache.spark.storage.BlockManagerId;

/** The live executors, and which of them holds each shard of state and each key's client. Thread-safe. */
public final class LiveExecutors {

    /** Executors that start together register within about this time of each other. */
    private static final Duration STRAGGLERS = Duration.ofSeconds(2);

    private static final Duration BETWEEN_LOOKS = Duration.ofMillis(200);

    /** Longer than a shard's executor is usually busy with a snapshot or with other tasks. */
    private static final String WAIT_FOR_SHARD = "30s";

    private static final String WAIT_FOR_EXECUTOR = "spark.locality.wait.process";

    private final SparkContext spark;
    private final boolean ours;
    private final TaskPlacement placement = new TaskPlacement();
    private int jobsThatWait;

    /** @param ours whether Tidemill has started the context, and so may choose its defaults */
    LiveExecutors(SparkContext spark, boolean ours) {
        this.spark = spark;
        this.ours = ours;
        spark.addSparkListener(new SparkListener() {
            @Override
            public void onBlockManagerAdded(SparkListenerBlockManagerAdded event) {
                add(event.blockManagerId());
            }

            @Override
            public void onExecutorRemoved(SparkListenerExecutorRemoved event) {
                remove(event.executorId());
            }
        });
        SparkEnv env = spark.env();
        ScalaInterop.list(
                        env.blockManager().master().getPeers(env.blockManager().blockManagerId()))
                .forEach(this::add);
    }

    private synchronized void add(BlockManagerId executor) {
        if (!executor.isDriver()) {
            placement.add(executor.executorId(), "executor_" + executor.host() + "_" + executor.executorId());
            notifyAll();
        }
    }

    private synchronized void remove(String id) {
        placement.remove(id);
    }

    /** Waits until tasks can run, so that the default parallelism counts the executors that start together. */
    synchronized void awaitFirst(Duration timeout) {
        if (spark.isLocal() || spark.getConf().getBoolean("spark.dynamicAllocation.enabled", false)) {
            return;
        }
        long deadline = System.nanoTime() + timeout.toNanos();
        try {
            int seen = 0;
            while (System.nanoTime() - deadline < 0 && !spark.isStopped()) {
                wait(BETWEEN_LOOKS.toMillis());
                if (all().size() > seen) {
                    seen = all().size();
                    deadline = System.nanoTime() + STRAGGLERS.toNanos();
                }
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new TidemillException("Interrupted while waiting for an executor of " + spark.master() + ".", e);
        }
        if (all().isEmpty()) {
            throw new TidemillException(
                    "The master %s gave no executor within %d s. Check that it is a Spark master with a worker that has a free core and spark.executor.memory, or raise %s."
                            .formatted(spark.master(), timeout.toSeconds(), ClusterSettings.TIMEOUT));
        }
    }

    /** Every executor, as a preferred location. */
    public synchronized List<String> all() {
        return placement.locations();
    }

    /**
     * Runs a job whose tasks use shards, and so should wait long for their executors. Spark has only one such setting for
     * all jobs, and reads it for each stage, so it is raised for no longer than that, and never over the application's own.
     */
    public <R> R waitingForShards(Supplier<R> job) {
        if (!raiseWait()) {
            return job.get();
        }
        try {
            return job.get();
        } finally {
            lowerWait();
        }
    }

    private synchronized boolean raiseWait() {
        SparkConf conf = spark.conf();
        if (jobsThatWait == 0 && (!ours || conf.contains("spark.locality.wait") || conf.contains(WAIT_FOR_EXECUTOR))) {
            return false;
        }
        jobsThatWait++;
        conf.set(WAIT_FOR_EXECUTOR, WAIT_FOR_SHARD);
        return true;
    }

    private synchronized void lowerWait() {
        if (--jobsThatWait == 0) {
            spark.conf().remove(WAIT_FOR_EXECUTOR);
        }
    }

    /** Where the tasks that use this shard should run, if there is any executor. */
    public synchronized Optional<String> placeOf(ShardId shard) {
        return placement.placeOf(shard);
    }

    /** Where the tasks with this key should run, if there is any executor. */
    public synchronized Optional<String> placeOf(String key) {
        return placement.placeOf(key);
    }
}
