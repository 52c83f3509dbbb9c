package io.tidemill.sql.internal.functions;

import static java.util.Objects.requireNonNull;

import io.tidemill.formats.internal.types.Tuple;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** Aggregates made of moments about the mean, which do not cancel as sums of powers do. */
final class MomentAggregates {
    private MomentAggregates() {}

    /** Zero, or NaN for an infinity, whose distance from the mean is undefined. */
    private static double spreadOf(double value) {
        return value * 0 + 0.0;
    }

    /** Variance and standard deviation. */
    record Variance(boolean sample, boolean root) implements AggregateFunction {
        private record Moments(double count, double mean, double squares) implements Serializable {}

        @Override
        public Object start(@Nullable Object value) {
            double number = (Double) requireNonNull(value);
            return new Moments(1, number, spreadOf(number));
        }

        @Override
        public Object merge(Object state, Object later) {
            Moments first = (Moments) state;
            Moments second = (Moments) later;
            double count = first.count + second.count;
            double gap = second.mean - first.mean;
            return new Moments(
                    count,
                    first.mean + gap * second.count / count,
                    first.squares + second.squares + gap * gap * first.count * second.count / count);
        }

        @Override
        public @Nullable Object finish(@Nullable Object state) {
            if (!(state instanceof Moments moments) || (sample && moments.count == 1)) {
                return null;
            }
            double variance = moments.squares / (sample ? moments.count - 1 : moments.count);
            return root ? Math.sqrt(variance) : variance;
        }
    }

    /** How two columns go together. In a regression the first depends on the second. */
    enum Paired implements AggregateFunction {
        COVAR_POP,
        COVAR_SAMP,
        CORR,
        REGR_SLOPE,
        REGR_INTERCEPT,
        REGR_R2;

        private record Comoments(double count, double y, double x, double yy, double xx, double xy)
                implements Serializable {}

        @Override
        public Object start(@Nullable Object value) {
            Tuple pair = (Tuple) requireNonNull(value);
            double y = (Double) requireNonNull(pair.get(0));
            double x = (Double) requireNonNull(pair.get(1));
            return new Comoments(1, y, x, spreadOf(y), spreadOf(x), spreadOf(x) + spreadOf(y));
        }

        @Override
        public Object merge(Object state, Object later) {
            Comoments first = (Comoments) state;
            Comoments second = (Comoments) later;
            double count = first.count + second.count;
            double weight = first.count * second.count / count;
            double dy = second.y - first.y;
            double dx = second.x - first.x;
            return new Comoments(
                    count,
                    first.y + dy * second.count / count,
                    first.x + dx * second.count / count,
                    first.yy + second.yy + dy * dy * weight,
                    first.xx + second.xx + dx * dx * weight,
                    first.xy + second.xy + dx * dy * weight);
        }

        @Override
        public @Nullable Object finish(@Nullable Object state) {
            if (!(state instanceof Comoments of) || (this != COVAR_POP && of.count == 1)) {
                return null;
            } else if (this == COVAR_POP || this == COVAR_SAMP) {
                return of.xy / (this == COVAR_POP ? of.count : of.count - 1);
            } else if (of.xx == 0 || (this == CORR && of.yy == 0)) {
                return null;
            }
            return switch (this) {
                case CORR -> of.xy / Math.sqrt(of.xx * of.yy);
                case REGR_SLOPE -> of.xy / of.xx;
                case REGR_INTERCEPT -> of.y - of.xy / of.xx * of.x;
                default -> of.yy == 0 ? 1.0 : of.xy * of.xy / (of.xx * of.yy);
            };
        }
    }
}
