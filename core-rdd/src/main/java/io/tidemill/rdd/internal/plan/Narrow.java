package io.tidemill.rdd.internal.plan;

import io.tidemill.rdd.Partitioner;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Applies a step to each partition. */
public final class Narrow<S extends @Nullable Object, T extends @Nullable Object> extends Plan<T> {
    private final Plan<S> input;
    private final Step<S, T> step;

    /** The result's keys are placed by {@code partitioner}, if one is given. */
    public Narrow(Origin origin, Plan<S> input, Step<S, T> step, @Nullable Partitioner partitioner) {
        super(origin, List.of(input), partitioner);
        this.input = input;
        this.step = step;
    }

    /** How every backend opens a step: as the task's own copy, with its failures named after {@code origin}. */
    public static <S extends @Nullable Object, T extends @Nullable Object> Cursor<T> open(
            Task task, Origin origin, Step<S, T> step, int partition, Cursor<S> input) {
        if (step instanceof FusedStep<S, T> fused) {
            return fused.open(task, origin, input);
        }
        Cursor<S> guarded = GuardedCursor.into(task, origin, input);
        return GuardedCursor.outOf(task, origin, () -> task.own(step).open(task, partition, guarded));
    }

    /** What the step reads. */
    public Plan<S> input() {
        return input;
    }

    /** What is applied. */
    public Step<S, T> step() {
        return step;
    }

    @Override
    int countPartitions() {
        return input.numPartitions();
    }

    @Override
    public <R extends @Nullable Object> R accept(Visitor<R> visitor) {
        return visitor.narrow(this);
    }
}
