package io.tidemill.rdd.internal.plan;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.StorageLevel;
import io.tidemill.rdd.internal.serial.Erased;
import io.tidemill.rdd.internal.serial.Immutable;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The maps at the end of a plan, taken off it. Each gives one element for one, so whoever wants only a sample can draw
 * it beneath them, and spare the other elements what is often the dearest part of a job: parsing.
 *
 * @param base the plan without them
 * @param maps what turns elements of {@code base} into those of the whole plan
 */
public record MapChain<T extends @Nullable Object>(Plan<Object> base, Step<Object, T> maps) {
    /** The chain runs outside the plan, where nothing makes room on the stack for a long one. */
    private static final int MAX_MAPS = 16;

    /** Splits {@code plan}. The chain stops at a persisted node, which has to see every element. */
    public static <T extends @Nullable Object> MapChain<T> endingAt(Plan<T> plan) {
        Deque<Pair<Origin, Step<Object, Object>>> found = new ArrayDeque<>();
        Plan<?> node = plan;
        while (found.size() < MAX_MAPS) {
            if (node instanceof Cached<?> cached && cached.level() == StorageLevel.NONE) {
                node = cached.input();
            } else if (node instanceof Narrow<?, ?> narrow && narrow.step() instanceof MapStep) {
                found.addFirst(Erased.pair(narrow.origin(), narrow.step()));
                node = narrow.input();
            } else {
                break;
            }
        }
        return new MapChain<>(Erased.cast(node), new Maps<>(List.copyOf(found)));
    }

    /** Passes by reference, since each map makes the task's copy of its own function. */
    private record Maps<T extends @Nullable Object>(List<Pair<Origin, Step<Object, Object>>> steps)
            implements Step<Object, T>, Immutable {
        @Override
        public Cursor<T> open(Task task, int partition, Cursor<Object> input) {
            Cursor<Object> cursor = input;
            for (Pair<Origin, Step<Object, Object>> step : steps) {
                cursor = Narrow.open(task, step.first(), step.second(), partition, cursor);
            }
            return Erased.cast(cursor);
        }
    }
}
