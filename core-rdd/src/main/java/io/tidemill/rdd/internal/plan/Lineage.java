package io.tidemill.rdd.internal.plan;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.function.Function;

/** Walks plans of any depth. */
public final class Lineage {
    private Lineage() {}

    /** Every node that {@code root} depends on and then itself, each once and after its inputs. */
    public static List<Plan<?>> of(Plan<?> root) {
        return inputsFirst(root, Plan::inputs);
    }

    /** As {@link #of}, but following only the edges that {@code inputs} gives. */
    public static List<Plan<?>> inputsFirst(Plan<?> root, Function<Plan<?>, List<? extends Plan<?>>> inputs) {
        List<Plan<?>> order = new ArrayList<>();
        Set<Plan<?>> seen = Collections.newSetFromMap(new IdentityHashMap<>());
        Deque<Visit> path = new ArrayDeque<>();
        path.push(new Visit(root, inputs.apply(root).iterator()));
        while (!path.isEmpty()) {
            Iterator<? extends Plan<?>> remaining = path.element().remaining();
            if (!remaining.hasNext()) {
                order.add(path.pop().node());
                continue;
            }
            Plan<?> input = remaining.next();
            if (seen.add(input)) {
                path.push(new Visit(input, inputs.apply(input).iterator()));
            }
        }
        return order;
    }

    private record Visit(Plan<?> node, Iterator<? extends Plan<?>> remaining) {}
}
