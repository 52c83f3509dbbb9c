package io.tidemill.rdd.internal.embedded;

import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Shuffle;
import io.tidemill.rdd.internal.task.TaskAttempt;
import io.tidemill.rdd.internal.trace.JobListeners;
import io.tidemill.rdd.internal.trace.JobTrace;
import io.tidemill.rdd.internal.trace.StageTrace;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Writes one job's trace. Costs nothing if there are no listeners. */
final class JobTracer {
    private static final StageTrace[] UNWATCHED = {};

    private final JobListeners listeners;
    private final long jobId;

    // Written by the job's own thread between stages.
    private @Nullable JobTrace job;
    private StageTrace[] stages = UNWATCHED;
    private int running;

    JobTracer(JobListeners listeners, long jobId) {
        this.listeners = listeners;
        this.jobId = jobId;
    }

    /** Reports the job's start, unless this is a second plan for it. */
    void planned(Origin action, @Nullable String group, List<Stage> plan, int resultTasks) {
        JobTrace known = job;
        if (known == null && listeners.isEmpty()) {
            return;
        }
        stages = new StageTrace[plan.size()];
        for (int index = 0; index < stages.length; index++) {
            stages[index] = describe(plan, index, action, resultTasks);
        }
        JobTrace trace = known == null ? new JobTrace(jobId, action, group) : known;
        trace.planned(stages);
        if (known == null) {
            job = trace;
            listeners.start(trace);
        }
    }

    private static StageTrace describe(List<Stage> plan, int index, Origin action, int resultTasks) {
        Stage stage = plan.get(index);
        int nodes = stage.nodes().size();
        Origin[] origins = new Origin[nodes + 1];
        List<Integer> inputs = new ArrayList<>(1);
        for (int at = 0; at < nodes; at++) {
            Plan<?> node = stage.nodes().get(at);
            origins[at] = node.origin();
            if (node instanceof Shuffle) {
                inputs.add(stageThatFeeds(node, plan, index));
            }
        }
        Shuffle<?, ?, ?> feeds = stage.feeds();
        origins[nodes] = feeds == null ? action : feeds.origin();
        int tasks = feeds == null ? resultTasks : feeds.input().numPartitions();
        return new StageTrace(stage.id(), origins, inputs, tasks, nodes == 0);
    }

    /** Searches backwards from the stage that reads the shuffle, which it usually precedes. */
    @SuppressWarnings("ReferenceEquality")
    private static int stageThatFeeds(Plan<?> shuffle, List<Stage> plan, int reader) {
        int at = reader - 1;
        while (plan.get(at).feeds() != shuffle) {
            at--;
        }
        return plan.get(at).id();
    }

    /** The stage at this index of the last plan is about to run. */
    void stageStarted(int index) {
        if (job != null) {
            running = index;
            stages[index].start();
        }
    }

    /** The running stage lacks the output of only so many of its tasks. */
    void tasksChosen(int count) {
        if (job != null && count < stages[running].tasks()) {
            job.tasksSpared(stages[running].tasks() - count);
        }
    }

    void taskStarted(TaskAttempt attempt) {
        if (job != null) {
            stages[running].taskStarted(attempt.partitionId());
        }
    }

    void taskEnded(TaskAttempt attempt, long startNanos) {
        if (job != null) {
            job.taskEnded(stages[running], attempt.report(System.nanoTime() - startNanos));
        }
    }

    void jobEnded(Origin action, @Nullable String group, @Nullable Throwable failure) {
        if (job == null && failure != null) {
            // It failed before it had a plan, as one may whose input is missing.
            planned(action, group, List.of(), 0);
        }
        if (job != null) {
            listeners.end(job, failure);
        }
    }
}
