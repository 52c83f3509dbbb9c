package io.tidemill.rdd.internal.plan;

import io.tidemill.rdd.function.Function;
import java.util.Collections;
import java.util.Iterator;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** See {@link Step#flatMap}. */
final class FlatMapStep<T extends @Nullable Object, R extends @Nullable Object> extends FusedStep<T, R> {
    private static final long serialVersionUID = 1L;

    private final Function<? super T, ? extends Iterator<? extends R>> expander;

    FlatMapStep(Function<? super T, ? extends Iterator<? extends R>> expander) {
        this.expander = expander;
    }

    @Override
    Cursor<R> open(Task task, Origin origin, Cursor<T> input) {
        Function<? super T, ? extends Iterator<? extends R>> own = task.own(expander);
        OperatorMeter meter = task.meter(origin);
        return new Cursor<>() {
            private @Nullable Iterator<T> pulled;
            private Iterator<? extends R> current = Collections.emptyIterator();

            @Override
            public boolean advance(Downstream<? super R> out) throws Exception {
                if (pulled == null) {
                    pulled = input.iterator();
                }
                try {
                    meter.resume();
                    while (!current.hasNext()) {
                        if (!pulled.hasNext()) {
                            return false;
                        }
                        current = expand(pulled.next());
                    }
                    task.checkCancelled();
                    out.accept(current.next());
                    return true;
                } catch (Throwable e) {
                    task.blame(origin, e);
                    throw e;
                }
            }

            @Override
            public void drain(Downstream<? super R> out) throws Exception {
                if (pulled != null) {
                    Cursor.super.drain(out);
                    return;
                }
                input.drain(element -> {
                    try {
                        Iterator<? extends R> results = expand(element);
                        while (results.hasNext()) {
                            task.checkCancelled();
                            out.accept(results.next());
                            meter.resume();
                        }
                    } catch (Throwable e) {
                        task.blame(origin, e);
                        throw e;
                    }
                });
            }

            private Iterator<? extends R> expand(T element) throws Exception {
                meter.take();
                return Objects.requireNonNull(
                        own.call(element), "The function returned null. Return an empty iterator instead.");
            }
        };
    }
}
