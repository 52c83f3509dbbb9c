package io.tidemill.rdd.internal.plan;

import org.jspecify.annotations.Nullable;

/**
 * One of the commonest steps, which names its own failures and watches for cancellation itself. Any other step needs a
 * {@link GuardedCursor} for that, whose one call site, shared by all steps, keeps the compiler from inlining a chain.
 */
abstract class FusedStep<T extends @Nullable Object, R extends @Nullable Object> implements Step<T, R> {
    private static final long serialVersionUID = 1L;

    /** Opens the step with the task's own copy of its function. */
    abstract Cursor<R> open(Task task, Origin origin, Cursor<T> input);

    @Override
    public final Cursor<R> open(Task task, int partition, Cursor<T> input) {
        return open(task, Origin.of("a step", "an unknown line"), input);
    }
}
