package io.tidemill.rdd.internal.plan;

import io.tidemill.rdd.function.Function;
import org.jspecify.annotations.Nullable;

/** See {@link Step#map}. */
final class MapStep<T extends @Nullable Object, R extends @Nullable Object> extends FusedStep<T, R> {
    private static final long serialVersionUID = 1L;

    private final Function<? super T, ? extends R> mapper;

    MapStep(Function<? super T, ? extends R> mapper) {
        this.mapper = mapper;
    }

    @Override
    Cursor<R> open(Task task, Origin origin, Cursor<T> input) {
        Function<? super T, ? extends R> own = task.own(mapper);
        OperatorMeter meter = task.meter(origin);
        return new PushCursor<>(input, out -> element -> {
            meter.take();
            R result;
            try {
                result = own.call(element);
            } catch (Throwable e) {
                task.blame(origin, e);
                throw e;
            }
            out.accept(result);
        });
    }
}
