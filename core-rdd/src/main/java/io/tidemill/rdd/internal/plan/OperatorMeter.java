package io.tidemill.rdd.internal.plan;

/**
 * Marks which operator a task is in, and counts what that operator takes. Neither reads a clock: whoever wants times
 * samples {@link Task#runningOperator()}. The mark is a number, since storing a reference has a barrier in most collectors.
 * Written only by its task.
 */
public final class OperatorMeter {
    private final Task task;
    private final Origin origin;
    private final int place;
    private long records;

    OperatorMeter(Task task, Origin origin, int place) {
        this.task = task;
        this.origin = origin;
        this.place = place;
    }

    /** The operator is handed a record. */
    void take() {
        task.runningPlace = place;
        records++;
    }

    /** The operator goes on, after another has run. */
    public void resume() {
        task.runningPlace = place;
    }

    /** The operator. */
    public Origin origin() {
        return origin;
    }

    /** How many records it has been handed. */
    public long records() {
        return records;
    }
}
