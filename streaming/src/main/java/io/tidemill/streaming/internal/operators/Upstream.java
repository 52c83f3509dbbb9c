package io.tidemill.streaming.internal.operators;

import io.tidemill.streaming.internal.graph.Node;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;

/** Finds what a stream is made from. */
public final class Upstream {
    private Upstream() {}

    /** {@code node} and all that it depends on, each once, in an order that follows from the declarations alone. */
    public static List<Node<?>> of(Node<?> node) {
        List<Node<?>> found = new ArrayList<>(List.of(node));
        Set<Node<?>> seen = Collections.newSetFromMap(new IdentityHashMap<>());
        for (int i = 0; i < found.size(); i++) {
            for (Node<?> input : found.get(i).inputs()) {
                if (seen.add(input)) {
                    found.add(input);
                }
            }
        }
        return found;
    }
}
