package io.tidemill.rdd.internal.trace;

import io.tidemill.rdd.internal.plan.Origin;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One job, while it runs and afterwards. Its size is bounded, and it holds neither the plan nor any data. A stream makes
 * several for each batch and few are ever read, so whatever can wait is left to the reader. Thread-safe; a reader holds
 * the lock only to copy figures.
 */
public final class JobTrace {
    private static final int MOST_STAGES = 100;

    private final long id;
    private final Origin action;
    private final @Nullable String group;
    private final long startedMillis = System.currentTimeMillis();
    private final long startedNanos = System.nanoTime();

    // Guarded by this.
    private StageTrace[] lastStages = {};
    private int stages;
    private long tasks;
    private long tasksDone;
    private long failedAttempts;
    private long shuffleBytes;
    private long spilledBytes;
    private long nanos = -1;
    private @Nullable FailureText failure;

    /**
     * The job at one moment. Stages and tasks are those of its latest plan, and the other counts never fall.
     *
     * @param nanos how long it took, or has taken so far
     * @param tasks leaves out the stages whose output an earlier job left
     */
    public record Figures(
            boolean ended,
            @Nullable FailureText failure,
            long nanos,
            int stages,
            long tasks,
            long tasksDone,
            long failedAttempts,
            long shuffleBytes,
            long spilledBytes) {}

    /** A job that starts now. {@code group} is the description of its innermost group. */
    public JobTrace(long id, Origin action, @Nullable String group) {
        this.id = id;
        this.action = action;
        this.group = group;
    }

    /**
     * Takes the stages, inputs first, and keeps the array. A job that has lost stored data is planned again, with new
     * stages.
     */
    public synchronized void planned(StageTrace[] all) {
        stages = all.length;
        lastStages = stages <= MOST_STAGES ? all : Arrays.copyOfRange(all, stages - MOST_STAGES, stages);
        tasksDone = 0;
        tasks = 0;
        for (StageTrace stage : all) {
            tasks += stage.reused() ? 0 : stage.tasks();
        }
    }

    /** Counts as done tasks of the plan that need not run, since an earlier plan or another job has left their output. */
    public synchronized void tasksSpared(int count) {
        tasksDone += count;
    }

    /** Counts an attempt, for its stage too. */
    public void taskEnded(StageTrace stage, TaskReport task) {
        Throwable cause = task.failure();
        FailureText text = cause == null ? null : FailureText.of(cause);
        stage.add(task, text);
        synchronized (this) {
            spilledBytes += task.spilledBytes();
            if (text == null) {
                tasksDone++;
                shuffleBytes += task.shuffleBytesWritten();
            } else {
                failedAttempts++;
            }
        }
    }

    void end(@Nullable Throwable cause) {
        FailureText text = cause == null ? null : FailureText.of(cause);
        synchronized (this) {
            failure = text;
            nanos = System.nanoTime() - startedNanos;
        }
        lastStages().forEach(StageTrace::end);
    }

    public long id() {
        return id;
    }

    public Origin action() {
        return action;
    }

    public @Nullable String group() {
        return group;
    }

    public long startedMillis() {
        return startedMillis;
    }

    /** Inputs first, so that the action's own is last. Of very many, only the last are kept. */
    public synchronized List<StageTrace> lastStages() {
        return List.of(lastStages);
    }

    public synchronized Figures figures() {
        boolean ended = nanos >= 0;
        return new Figures(
                ended,
                failure,
                ended ? nanos : System.nanoTime() - startedNanos,
                stages,
                tasks,
                tasksDone,
                failedAttempts,
                shuffleBytes,
                spilledBytes);
    }
}
