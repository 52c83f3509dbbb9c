package io.tidemill.cluster.internal.backend;

import io.tidemill.cluster.internal.rdd.Scala;
import io.tidemill.cluster.internal.rdd.TaskFailure;
import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.backend.JobFailures;
import io.tidemill.rdd.internal.backend.RunningJob;
import io.tidemill.rdd.internal.plan.Origin;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import org.apache.spark.SimpleFutureAction;
import org.apache.spark.SparkContext;
import org.apache.spark.rdd.RDD;
import org.jspecify.annotations.Nullable;
import scala.Function1;
import scala.Option;
import scala.concurrent.ExecutionContext;
import scala.runtime.BoxedUnit;

/** One job on its way through Spark's scheduler. Its own thread waits for it; any other may end it. */
final class SparkJob implements RunningJob {
    /** The local property by which Spark's events are matched to a job. */
    static final String TOKEN_PROPERTY = "tidemill.job";

    private static final int MAX_CAUSES = 8;

    private final Origin action;
    private final String token = UUID.randomUUID().toString();
    private final CompletableFuture<BoxedUnit> outcome = new CompletableFuture<>();

    private boolean submittedTasks;

    SparkJob(Origin action) {
        this.action = action;
    }

    String token() {
        return token;
    }

    boolean wasSubmitted() {
        return submittedTasks;
    }

    @Override
    public void cancel(String reason) {
        outcome.completeExceptionally(JobFailures.cancelled(action, reason));
    }

    /** Ends the job with this failure, or with the task's failure among its causes. */
    void fail(Throwable failure) {
        outcome.completeExceptionally(failure);
    }

    /** Each partition's one element. */
    byte[][] run(RDD<byte[]> results, int[] partitions, @Nullable String group) {
        byte[][] gathered = new byte[partitions.length][];
        SimpleFutureAction<BoxedUnit> submitted = null;
        try {
            if (!outcome.isDone()) {
                submitted = submit(results, partitions, group, gathered);
                submittedTasks = true;
            }
            outcome.get();
            return gathered;
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw JobFailures.cancelled(action, "its thread was interrupted");
        } catch (ExecutionException e) {
            throw explain(Objects.requireNonNull(e.getCause()));
        } finally {
            if (submitted != null && !submitted.isCompleted()) {
                submitted.cancel(Option.empty());
            }
        }
    }

    private SimpleFutureAction<BoxedUnit> submit(
            RDD<byte[]> results, int[] partitions, @Nullable String group, byte[][] gathered)
            throws ExecutionException {
        SparkContext spark = results.sparkContext();
        spark.setLocalProperty(TOKEN_PROPERTY, token);
        spark.setInterruptOnCancel(true);
        spark.setJobDescription(group == null ? action.toString() : group + ": " + action);
        try {
            SimpleFutureAction<BoxedUnit> submitted = spark.submitJob(
                    results,
                    new OnlyElement(),
                    Scala.seq(Arrays.stream(partitions)
                            .<Object>mapToObj(Integer::valueOf)
                            .toList()),
                    (index, result) -> {
                        gathered[(Integer) index] = result;
                        return BoxedUnit.UNIT;
                    },
                    () -> BoxedUnit.UNIT);
            submitted.onComplete(
                    end -> end.isSuccess()
                            ? outcome.complete(BoxedUnit.UNIT)
                            : outcome.completeExceptionally(end.failed().get()),
                    ExecutionContext.fromExecutor(Runnable::run));
            return submitted;
        } catch (IllegalStateException | StackOverflowError e) {
            throw new ExecutionException(e);
        } finally {
            spark.getLocalProperties().remove(TOKEN_PROPERTY);
        }
    }

    private TidemillException explain(Throwable failure) {
        if (failure instanceof TidemillException cancelled) {
            return new TidemillException(String.valueOf(cancelled.getMessage()), cancelled.getCause());
        }
        Throwable cause = failure;
        for (int depth = 0; cause != null && depth < MAX_CAUSES; depth++, cause = cause.getCause()) {
            if (cause instanceof TaskFailure task) {
                return task.toJobFailure(action);
            }
        }
        String said = failure.toString().lines().findFirst().orElse("");
        return new TidemillException(
                action + " failed in Spark: " + said
                        + (said.contains("StackOverflowError")
                                ? ". The lineage is too deep for it: checkpoint the RDD now and then."
                                : ""),
                failure);
    }

    private static final class OnlyElement
            implements Function1<scala.collection.Iterator<byte[]>, byte[]>, Serializable {
        private static final long serialVersionUID = 1L;

        @Override
        public byte[] apply(scala.collection.Iterator<byte[]> partition) {
            return partition.next();
        }
    }
}
