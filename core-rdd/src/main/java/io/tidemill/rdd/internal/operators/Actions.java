package io.tidemill.rdd.internal.operators;

import io.tidemill.rdd.TaskContext;
import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.function.Function0;
import io.tidemill.rdd.function.Function2;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Task;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The actions on one plan: what each task makes of its partition, and how the driver puts the results together. */
record Actions<T extends @Nullable Object>(PlannedMill mill, Origin origin, Plan<T> plan) {
    /** While {@link #take} has too few elements, each round reads this many times the partitions read so far. */
    private static final int TAKE_GROWTH = 3;

    static <T extends @Nullable Object> List<T> toList(Cursor<T> elements) throws Exception {
        List<T> list = new ArrayList<>();
        elements.drain(list::add);
        return list;
    }

    List<T> collect() {
        return concatenate(mill.run(origin, plan, (task, elements) -> task.detach(toList(elements))));
    }

    List<List<T>> collect(int[] partitions) {
        for (int partition : partitions) {
            if (partition < 0 || partition >= plan.numPartitions()) {
                throw new IllegalArgumentException("%s asks for partition %d, but the RDD has %d, numbered from 0."
                        .formatted(origin, partition, plan.numPartitions()));
            }
        }
        return mill.run(origin, plan, partitions, (task, elements) -> task.detach(toList(elements)));
    }

    private static <E extends @Nullable Object> List<E> concatenate(List<List<E>> lists) {
        if (lists.size() == 1) {
            return lists.get(0);
        }
        int size = 0;
        for (List<E> list : lists) {
            size += list.size();
        }
        List<E> all = new ArrayList<>(size);
        for (List<E> list : lists) {
            all.addAll(list);
        }
        return all;
    }

    Iterator<T> iterator() {
        int[] next = {0};
        Cursor<T> partitions = out -> {
            if (next[0] == plan.numPartitions()) {
                return false;
            }
            Cursor.of(collect(new int[] {next[0]}).get(0).iterator()).drain(out);
            next[0]++;
            return true;
        };
        return partitions.iterator();
    }

    List<T> take(int count) {
        List<T> taken = new ArrayList<>();
        int read = 0;
        while (taken.size() < count && read < plan.numPartitions()) {
            int missing = count - taken.size();
            // Once some have been found, their rate says how many partitions the rest will take.
            long likely = taken.isEmpty() ? Long.MAX_VALUE : ((long) missing * read + taken.size() - 1) / taken.size();
            long round = Math.max(1, Math.min(likely, (long) read * TAKE_GROWTH));
            int until = (int) Math.min(plan.numPartitions(), read + round);
            List<T> found = concatenate(mill.run(
                    origin, plan, IntStream.range(read, until).toArray(), (task, elements) -> {
                        List<T> first = new ArrayList<>();
                        Iterator<T> remaining = elements.iterator();
                        while (first.size() < missing && remaining.hasNext()) {
                            first.add(remaining.next());
                        }
                        return task.detach(first);
                    }));
            taken.addAll(found.subList(0, Math.min(missing, found.size())));
            read = until;
        }
        return taken;
    }

    T first() {
        return nonEmpty(take(1)).get(0);
    }

    List<T> least(int count, Comparator<? super T> order) {
        if (count <= 0) {
            return new ArrayList<>();
        }
        List<T> candidates = concatenate(mill.run(origin, plan, (task, elements) -> {
            List<T> kept = new ArrayList<>();
            elements.drain(element -> {
                // After a trim, the element at count - 1 is the greatest that can still be in the answer.
                if (kept.size() < count || order.compare(element, kept.get(count - 1)) < 0) {
                    kept.add(element);
                    if (kept.size() == count || kept.size() == 2L * count) {
                        trim(kept, count, order);
                    }
                }
            });
            return task.detach(trim(kept, count, order));
        }));
        return onDriver(() -> trim(candidates, count, order));
    }

    private static <T extends @Nullable Object> List<T> trim(List<T> elements, int count, Comparator<? super T> order) {
        elements.sort(order);
        elements.subList(Math.min(count, elements.size()), elements.size()).clear();
        return elements;
    }

    /** The sizes of the first so many partitions. */
    long[] sizes(int partitions) {
        return mill
                .run(origin, plan, IntStream.range(0, partitions).toArray(), (task, elements) -> {
                    long[] size = {0};
                    elements.drain(element -> size[0]++);
                    return size[0];
                })
                .stream()
                .mapToLong(Long::longValue)
                .toArray();
    }

    T reduce(Function2<T, T, T> reducer) {
        List<T> partials = nonEmpty(
                concatenate(mill.run(origin, plan, (task, elements) -> task.detach(reduced(elements, reducer)))));
        return onDriver(() -> reduced(Cursor.of(partials.iterator()), reducer).get(0));
    }

    /** The one result in a list, which is empty if the partition was. */
    static <T extends @Nullable Object> List<T> reduced(Cursor<T> elements, Function2<T, T, T> reducer)
            throws Exception {
        List<T> result = new ArrayList<>(1);
        elements.drain(element -> {
            if (result.isEmpty()) {
                // The reducer may change it, and it may be a cache's own.
                result.add(TaskContext.get() instanceof Task task ? task.detach(element) : element);
            } else {
                result.set(0, reducer.call(result.get(0), element));
            }
        });
        return result;
    }

    <U extends @Nullable Object> U aggregate(U zero, Function2<U, ? super T, U> add, Function2<U, U, U> merge) {
        ShippedValue<U> start = new ShippedValue<>(zero);
        List<U> partials = mill.run(origin, plan, (task, elements) -> task.detach(folded(elements, start, add)));
        return onDriver(() -> folded(Cursor.of(partials.iterator()), start, merge));
    }

    static <T extends @Nullable Object, U extends @Nullable Object> U folded(
            Cursor<T> elements, ShippedValue<U> zero, Function2<U, ? super T, U> add) throws Exception {
        var total = new Object() {
            U value = zero.copy();
        };
        elements.drain(element -> total.value = add.call(total.value, element));
        return total.value;
    }

    private List<T> nonEmpty(List<T> elements) {
        if (elements.isEmpty()) {
            throw new UnsupportedOperationException(
                    origin + " needs an element, but the RDD is empty. Check isEmpty() first, or use take or fold.");
        }
        return elements;
    }

    private <R extends @Nullable Object> R onDriver(Function0<R> merging) {
        try {
            return merging.call();
        } catch (Exception e) {
            throw new TidemillException(origin + " failed while merging the partitions' results: " + e, e);
        }
    }
}
