package io.tidemill.rdd.internal.operators;

import io.tidemill.rdd.StorageLevel;
import io.tidemill.rdd.internal.plan.Cached;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Shuffle;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Describes plans to people. */
final class PlanText {
    /** Deeper branches are not indented further, so that the text grows only in step with the plan. */
    private static final int MAX_INDENT = 40;

    private record Branch(Plan<?> node, int indent) {}

    private PlanText() {}

    static String line(Cached<?> rdd) {
        return "RDD " + rdd.id()
                + (rdd.name() == null ? "" : " '" + rdd.name() + "'")
                + ": " + rdd.origin()
                + (rdd.level() == StorageLevel.NONE ? "" : " [" + rdd.level() + "]");
    }

    /** Each RDD above its inputs, which are indented where they branch or lie behind a shuffle. */
    static String tree(Cached<?> root) {
        List<String> lines = new ArrayList<>();
        Set<Plan<?>> shown = new HashSet<>();
        Deque<Branch> pending = new ArrayDeque<>(List.of(new Branch(root, 0)));
        while (!pending.isEmpty()) {
            Branch branch = pending.pop();
            Plan<?> node = branch.node();
            String margin = "  ".repeat(Math.min(MAX_INDENT, branch.indent()));
            if (node instanceof Cached<?> rdd) {
                boolean again = !shown.add(rdd);
                lines.add(margin + line(rdd) + (again ? " (as above)" : ""));
                if (again) {
                    continue;
                }
            } else if (node instanceof Shuffle<?, ?, ?> shuffle) {
                lines.add(margin + "shuffled by " + shuffle.target() + " from");
            }
            List<? extends Plan<?>> inputs = node.inputs();
            int indent = branch.indent() + (inputs.size() > 1 || node instanceof Shuffle ? 1 : 0);
            for (int i = inputs.size() - 1; i >= 0; i--) {
                pending.push(new Branch(inputs.get(i), indent));
            }
        }
        return String.join("\n", lines);
    }
}
