package io.tidemill.rdd.internal.embedded;

import io.tidemill.rdd.internal.backend.JobListener;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Shuffle;
import io.tidemill.rdd.internal.task.Attempt;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Tells the listeners about one job. Costs nothing if there are none. */
final class Events {
    private final List<JobListener> listeners;
    private final long jobId;

    // Written by the job's own thread between stages.
    private JobListener.@Nullable JobInfo job;
    private JobListener.@Nullable StageInfo stage;

    Events(List<JobListener> listeners, long jobId) {
        this.listeners = listeners;
        this.jobId = jobId;
    }

    /** Reports the job's start, unless this is a second plan for it. */
    void planned(Origin action, @Nullable String group, List<Stage> stages, int resultTasks) {
        if (listeners.isEmpty()) {
            return;
        }
        IdentityHashMap<Plan<?>, Integer> stageOfShuffle = new IdentityHashMap<>();
        List<JobListener.StageInfo> described = new ArrayList<>();
        for (Stage planned : stages) {
            Set<Origin> operators = new LinkedHashSet<>();
            List<Integer> inputs = new ArrayList<>();
            for (Plan<?> node : planned.nodes) {
                operators.add(node.origin());
                if (node instanceof Shuffle) {
                    inputs.add(Objects.requireNonNull(stageOfShuffle.get(node)));
                }
            }
            Shuffle<?, ?, ?> feeds = planned.feeds;
            operators.add(feeds == null ? action : feeds.origin());
            int tasks = feeds == null ? resultTasks : feeds.input().numPartitions();
            described.add(new JobListener.StageInfo(
                    planned.id, List.copyOf(operators), List.copyOf(inputs), tasks, planned.nodes.isEmpty()));
            if (feeds != null) {
                stageOfShuffle.put(feeds, planned.id);
            }
        }
        boolean first = job == null;
        JobListener.JobInfo info = new JobListener.JobInfo(jobId, action, group, List.copyOf(described));
        job = info;
        if (first) {
            tell(listener -> listener.jobStarted(info));
        }
    }

    /** The stage at this index of the last plan is about to run. */
    void stageStarted(int index) {
        JobListener.JobInfo info = job;
        if (info != null) {
            JobListener.StageInfo started = info.stages().get(index);
            stage = started;
            tell(listener -> listener.stageStarted(info, started));
        }
    }

    void taskEnded(Attempt attempt, long startNanos) {
        JobListener.JobInfo info = job;
        JobListener.StageInfo current = stage;
        if (info != null && current != null) {
            long nanos = System.nanoTime() - startNanos;
            JobListener.TaskReport report =
                    attempt.report(System.currentTimeMillis() - TimeUnit.NANOSECONDS.toMillis(nanos), nanos);
            tell(listener -> listener.taskEnded(info, current, report));
        }
    }

    void jobEnded(@Nullable Throwable failure) {
        JobListener.JobInfo info = job;
        if (info != null) {
            tell(listener -> listener.jobEnded(info, failure));
        }
    }

    private void tell(Consumer<JobListener> event) {
        for (JobListener listener : listeners) {
            try {
                event.accept(listener);
            } catch (RuntimeException e) {
                LoggerFactory.getLogger(Events.class)
                        .warn("The job listener {} threw", listener.getClass().getName(), e);
            }
        }
    }
}
