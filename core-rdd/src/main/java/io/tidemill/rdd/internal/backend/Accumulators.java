package io.tidemill.rdd.internal.backend;

import io.tidemill.rdd.Accumulator;
import io.tidemill.rdd.CollectionAccumulator;
import io.tidemill.rdd.DoubleAccumulator;
import io.tidemill.rdd.LongAccumulator;
import io.tidemill.rdd.internal.serial.Erased;
import io.tidemill.rdd.internal.serial.Immutable;
import java.math.BigInteger;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The three kinds of accumulator, over any backend's {@link AccumulatorStore}. */
final class Accumulators {
    private Accumulators() {}

    abstract static class Base<R> implements Accumulator<R>, Immutable {
        private static final long serialVersionUID = 1L;

        final AccumulatorStore store;
        private final @Nullable String name;

        Base(AccumulatorStore store, @Nullable String name) {
            this.store = store;
            this.name = name;
        }

        public final long count() {
            return HeldAdditions.read(store).count();
        }

        @Override
        public final boolean isZero() {
            return count() == 0;
        }

        @Override
        public final void reset() {
            HeldAdditions.reset(store);
        }

        @Override
        public final Optional<String> name() {
            return Optional.ofNullable(name);
        }

        @Override
        public final String toString() {
            return name().orElse("accumulator") + " = " + value();
        }
    }

    static final class OfLongs extends Base<Long> implements LongAccumulator {
        private static final long serialVersionUID = 1L;

        OfLongs(AccumulatorStore store, @Nullable String name) {
            super(store, name);
        }

        @Override
        public void add(long amount) {
            HeldAdditions.add(store, value -> value.add(amount, 0));
        }

        @Override
        public long sum() {
            BigInteger sum = HeldAdditions.read(store).longSum();
            if (sum.bitLength() >= Long.SIZE) {
                String owner =
                        name().map(name -> "the accumulator '" + name + "'").orElse("a long accumulator");
                throw new ArithmeticException(
                        "The sum of %s is %s, which does not fit a long. Add smaller units, or use a doubleAccumulator."
                                .formatted(owner, sum));
            }
            return sum.longValue();
        }

        @Override
        public Long value() {
            return sum();
        }
    }

    static final class OfDoubles extends Base<Double> implements DoubleAccumulator {
        private static final long serialVersionUID = 1L;

        OfDoubles(AccumulatorStore store, @Nullable String name) {
            super(store, name);
        }

        @Override
        public void add(double amount) {
            HeldAdditions.add(store, value -> value.add(0, amount));
        }

        @Override
        public double sum() {
            return HeldAdditions.read(store).doubleSum();
        }

        @Override
        public Double value() {
            return sum();
        }
    }

    static final class OfElements<T extends @Nullable Object> extends Base<List<T>>
            implements CollectionAccumulator<T> {
        private static final long serialVersionUID = 1L;

        OfElements(AccumulatorStore store, @Nullable String name) {
            super(store, name);
        }

        @Override
        public void add(T element) {
            Object packed = store.pack(element);
            HeldAdditions.add(store, value -> value.addElement(packed));
        }

        @Override
        public List<T> value() {
            List<@Nullable Object> elements = HeldAdditions.read(store).elements();
            elements.replaceAll(store::unpack);
            return Collections.unmodifiableList(Erased.<List<T>>cast(elements));
        }
    }
}
