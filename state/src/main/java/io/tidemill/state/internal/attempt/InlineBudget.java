package io.tidemill.state.internal.attempt;

import io.tidemill.rdd.internal.plan.WorkerResources;
import io.tidemill.rdd.internal.settings.CoreSettings;
import java.util.HashMap;
import java.util.Map;

/**
 * Shares out, among all states of a mill's streams, how much of a batch's changes may travel in task results and commit
 * records. Those are on the driver's heap several times over, where no task's lease counts them. Thread-safe.
 */
public final class InlineBudget {
    /** The part of the memory budget that all states get together. */
    private static final int PARTS_OF_MEMORY = 32;

    private static final long MOST_PER_STATE = 4 << 20;

    /** A commit record is read back whole, perhaps in a smaller heap. */
    private static final long MOST_PER_COMMIT = 8 << 20;

    private final Map<String, Integer> statesByRun = new HashMap<>();
    private long allStates;

    private InlineBudget() {}

    /** The budget among a driver's resources. */
    public static InlineBudget of(WorkerResources resources) {
        try {
            return resources.get("state", InlineBudget.class, InlineBudget.class, InlineBudget::new);
        } catch (RuntimeException failure) {
            throw failure;
        } catch (Exception impossible) {
            throw new IllegalStateException(impossible);
        }
    }

    /** The bytes for each state of a run that has this many now. The run must {@link #leave} when it ends. */
    public synchronized long share(CheckpointSession run, int states) {
        Integer before = statesByRun.put(run.id(), states);
        allStates += states - (before == null ? 0 : before);
        long ofMemory = run.settings().get(CoreSettings.MEMORY) / PARTS_OF_MEMORY / Math.max(1, allStates);
        return Math.min(ofMemory, Math.min(MOST_PER_STATE, MOST_PER_COMMIT / Math.max(1, states)));
    }

    public synchronized void leave(CheckpointSession run) {
        Integer states = statesByRun.remove(run.id());
        allStates -= states == null ? 0 : states;
    }
}
