package io.tidemill.rdd.internal.plan;

import io.tidemill.rdd.function.Function;
import org.jspecify.annotations.Nullable;

/** See {@link Step#filter}. */
final class FilterStep<T extends @Nullable Object> extends FusedStep<T, T> {
    private static final long serialVersionUID = 1L;

    private final Function<? super T, Boolean> predicate;

    FilterStep(Function<? super T, Boolean> predicate) {
        this.predicate = predicate;
    }

    @Override
    Cursor<T> open(Task task, Origin origin, Cursor<T> input) {
        Function<? super T, Boolean> own = task.own(predicate);
        OperatorMeter meter = task.meter(origin);
        return new PushCursor<>(input, out -> element -> {
            meter.take();
            boolean passes;
            try {
                passes = own.call(element);
            } catch (Throwable e) {
                task.blame(origin, e);
                throw e;
            }
            if (passes) {
                out.accept(element);
            }
        });
    }
}
