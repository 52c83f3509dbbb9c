package io.tidemill.cluster.internal.backend;

import io.tidemill.cluster.internal.context.Parallelism;
import io.tidemill.cluster.internal.context.SharedSparkContext;
import io.tidemill.cluster.internal.rdd.ExecutorWorkers;
import io.tidemill.cluster.internal.rdd.ResultRdd;
import io.tidemill.cluster.internal.rdd.WireBytes;
import io.tidemill.cluster.internal.shared.SparkAccumulatorStore;
import io.tidemill.cluster.internal.shared.SparkBroadcast;
import io.tidemill.rdd.Broadcast;
import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.backend.AccumulatorStore;
import io.tidemill.rdd.internal.backend.Backend;
import io.tidemill.rdd.internal.backend.CacheReport;
import io.tidemill.rdd.internal.backend.PartitionFunction;
import io.tidemill.rdd.internal.backend.RunningJobs;
import io.tidemill.rdd.internal.plan.Cached;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.WorkerResources;
import io.tidemill.rdd.internal.serial.Erased;
import io.tidemill.rdd.internal.settings.CoreSettings;
import io.tidemill.rdd.internal.settings.Settings;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.apache.spark.SparkContext;
import org.apache.spark.storage.RDDInfo;
import org.apache.spark.util.ShutdownHookManager;
import org.jspecify.annotations.Nullable;
import scala.runtime.BoxedUnit;

/** Runs plans as Spark jobs. Spark schedules, moves the data and survives the loss of machines. */
final class SparkBackend implements Backend {
    private final SharedSparkContext context;
    private final RunningJobs jobs = new RunningJobs(StoredRdd::release);
    private final SparkJobListener listener = new SparkJobListener(listeners());
    private final WorkerResources resources = new WorkerResources();
    private final AtomicReference<ExecutorWorkers> workers;
    /** Fixed, or each executor that came or went would move every stream's state. */
    private final int parallelism;

    private SparkBackend(SharedSparkContext context, Settings settings) {
        this.context = context;
        workers = new AtomicReference<>(new ExecutorWorkers(settings));
        SparkContext spark = context.spark();
        parallelism =
                spark.isLocal() ? spark.defaultParallelism() : Parallelism.of(spark.conf(), spark.defaultParallelism());
        spark.addSparkListener(listener);
    }

    static Backend open(String master, Settings settings) {
        return new SparkBackend(SharedSparkContext.open(master, settings), settings);
    }

    private ExecutorWorkers workers() {
        return Objects.requireNonNull(workers.get());
    }

    @Override
    public <T extends @Nullable Object, R extends @Nullable Object> List<R> run(
            Origin action, Plan<T> plan, int[] partitions, PartitionFunction<T, R> function) {
        for (int run = 1; ; run++) {
            SparkJob job = new SparkJob(action);
            try {
                return run(job, action, plan, partitions, function);
            } catch (TidemillException e) {
                if (!job.deservesRerun() || run >= workers().settings().get(CoreSettings.TASK_ATTEMPTS)) {
                    throw e;
                }
            }
        }
    }

    private <T extends @Nullable Object, R extends @Nullable Object> List<R> run(
            SparkJob job, Origin action, Plan<T> plan, int[] partitions, PartitionFunction<T, R> function) {
        try (RunningJobs.Admission admission = jobs.admit(job::cancel, action)) {
            PlanTranslator.requireSerializable(action, function);
            if (context.spark().isStopped()) {
                throw new TidemillException(
                        action + " cannot run, because Spark has stopped this application. Its log, or"
                                + " the master's, says why. Start the program again.");
            }
            if (partitions.length == 0) {
                return new ArrayList<>();
            }
            PlanTranslator translator = new PlanTranslator(context, workers());
            ResultRdd<T> results = new ResultRdd<>(translator.translate(plan), workers(), action, function);
            translator.operators().put(results.id(), List.of(action));
            Set<Integer> finishedMapSides = new HashSet<>();
            for (Plan<?> holder : translator.holders()) {
                admission.mayStore(holder);
                if (holder.attachment() instanceof StoredRdd.Exchange exchange && exchange.isWritten()) {
                    finishedMapSides.add(exchange.mapSideId());
                }
            }
            listener.expect(new SparkJobListener.ExpectedJob(
                    job, action, admission.group(), translator.operators(), finishedMapSides));
            List<R> decoded = new ArrayList<>();
            Supplier<byte[][]> run = () -> job.run(results, partitions, admission.group());
            for (byte[] result : translator.usesShards() ? context.executors().waitingForShards(run) : run.get()) {
                decoded.add(Erased.cast(WireBytes.decode(result)));
            }
            return decoded;
        } finally {
            if (!job.wasSubmitted()) {
                listener.forget(job);
            }
        }
    }

    @Override
    public RunningJobs jobs() {
        return jobs;
    }

    @Override
    public <T extends @Nullable Object> Broadcast<T> broadcast(T value) {
        return new SparkBroadcast<>(context.spark(), value);
    }

    @Override
    public AccumulatorStore newAccumulatorStore(@Nullable String name) {
        return SparkAccumulatorStore.register(context.spark(), name);
    }

    @Override
    public int defaultParallelism() {
        return parallelism;
    }

    @Override
    public boolean isRemote() {
        return true;
    }

    @Override
    public WorkerResources resources() {
        return resources;
    }

    @Override
    public void releaseResources(String owner) {
        try {
            ExecutorWorkers told = workers.updateAndGet(known -> known.releasing(owner));
            ExecutorCleanup.runEverywhere(context, () -> told.here());
        } finally {
            resources.release(owner);
        }
    }

    @Override
    public AutoCloseable keepThroughShutdown() {
        // Spark runs its hooks one after another, and a later one stops the context.
        CountDownLatch finished = new CountDownLatch(1);
        Object hook = ShutdownHookManager.addShutdownHook(ShutdownHookManager.DEFAULT_SHUTDOWN_PRIORITY(), () -> {
            try {
                finished.await();
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
            }
            return BoxedUnit.UNIT;
        });
        return () -> {
            finished.countDown();
            ShutdownHookManager.removeShutdownHook(hook);
        };
    }

    @Override
    public List<CacheReport> caches() {
        Map<Integer, RDDInfo> stored =
                Arrays.stream(context.spark().getRDDStorageInfo()).collect(Collectors.toMap(RDDInfo::id, info -> info));
        List<CacheReport> reports = new ArrayList<>();
        for (Cached<?> node : jobs.cachedNodes()) {
            RDDInfo info = node.attachment() instanceof StoredRdd.Cache cache
                    ? stored.get(cache.chunks().id())
                    : null;
            if (info != null) {
                reports.add(new CacheReport(
                        node.origin(),
                        node.name(),
                        node.level(),
                        info.numPartitions(),
                        info.numCachedPartitions(),
                        info.memSize(),
                        info.diskSize()));
            }
        }
        return reports;
    }

    @Override
    public void close() {
        if (!jobs.close()) {
            return;
        }
        try (context;
                resources) {
            if (!context.spark().isStopped()) {
                jobs.cachedNodes().forEach(StoredRdd::release);
                ExecutorCleanup.runEverywhere(context, workers()::closeHere);
                context.spark().removeSparkListener(listener);
            }
        }
    }
}
