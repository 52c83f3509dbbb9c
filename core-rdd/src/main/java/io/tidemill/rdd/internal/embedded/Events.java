package io.tidemill.rdd.internal.embedded;

import io.tidemill.rdd.internal.backend.JobListener;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Shuffle;
import io.tidemill.rdd.internal.task.Attempt;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Tells the listeners about one job. Costs nothing if there are none. */
final class Events {
    private static final int RECENT_OPERATORS = 32;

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
        List<JobListener.StageInfo> described = new ArrayList<>(stages.size());
        for (Stage planned : stages) {
            List<Origin> operators = new ArrayList<>();
            List<Integer> inputs = new ArrayList<>();
            for (Plan<?> node : planned.nodes) {
                addUnlessRecent(node.origin(), operators);
                if (node instanceof Shuffle) {
                    inputs.add(stageThatFeeds(node, stages, described.size()));
                }
            }
            Shuffle<?, ?, ?> feeds = planned.feeds;
            addUnlessRecent(feeds == null ? action : feeds.origin(), operators);
            int tasks = feeds == null ? resultTasks : feeds.input().numPartitions();
            described.add(new JobListener.StageInfo(planned.id, operators, inputs, tasks, planned.nodes.isEmpty()));
        }
        boolean first = job == null;
        JobListener.JobInfo info = new JobListener.JobInfo(jobId, action, group, described);
        job = info;
        if (first) {
            tell(listener -> listener.jobStarted(info));
        }
    }

    /** One operator can make several nodes, and a loop the same ones many times. */
    private static void addUnlessRecent(Origin origin, List<Origin> operators) {
        for (int at = operators.size() - 1; at >= Math.max(0, operators.size() - RECENT_OPERATORS); at--) {
            if (operators.get(at).equals(origin)) {
                return;
            }
        }
        operators.add(origin);
    }

    /** Searches backwards from the stage that reads the shuffle, which it usually precedes. */
    @SuppressWarnings("ReferenceEquality")
    private static int stageThatFeeds(Plan<?> shuffle, List<Stage> stages, int reader) {
        int at = reader - 1;
        while (stages.get(at).feeds != shuffle) {
            at--;
        }
        return stages.get(at).id;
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
