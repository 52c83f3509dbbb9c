package io.tidemill.sql.internal.algebra;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.SingleRel;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.Sort;

/** A part of a plan that is used in several places. They all hold this one node, and so see the same rows. */
public final class Shared extends SingleRel {
    /** The aggregates whose result does not depend on the order of the rows, unless they round. */
    private static final Set<String> ORDERLESS = Set.of("count", "sum", "avg", "min", "max", "grouping", "grouping_id");

    private Shared(RelNode input) {
        super(input.getCluster(), input.getCluster().traitSet(), input);
    }

    /** Marks what is used twice and either aggregates or might differ when computed twice. The rest is cheaper to repeat. */
    static RelNode mark(RelNode plan) {
        Set<RelNode> nodes = Nodes.all(plan);
        Set<RelNode> seen = new HashSet<>();
        Set<RelNode> repeated = new HashSet<>();
        nodes.forEach(node ->
                node.getInputs().stream().filter(input -> !seen.add(input)).forEach(repeated::add));
        Map<RelNode, RelNode> marked = new HashMap<>();
        for (RelNode node : nodes) {
            RelNode copy = Nodes.withInputs(node, input -> Objects.requireNonNull(marked.get(input)));
            boolean shares = repeated.contains(node)
                    && (!isRepeatable(node) || Nodes.all(node).stream().anyMatch(Aggregate.class::isInstance));
            marked.put(node, shares ? new Shared(copy) : copy);
        }
        return Objects.requireNonNull(marked.get(plan));
    }

    /** Whether any plan for it gives the same rows. */
    static boolean isRepeatable(RelNode plan) {
        return !callsOpaque(plan) && Nodes.all(plan).stream().noneMatch(Shared::dependsOnOrder);
    }

    /** Whether even this one plan may give other rows when it runs again. */
    public boolean mustBeKept() {
        return callsOpaque(this);
    }

    private static boolean callsOpaque(RelNode plan) {
        return Nodes.all(plan).stream()
                .flatMap(node -> Nodes.expressions(node).stream())
                .anyMatch(Conditions::isOpaque);
    }

    private static boolean dependsOnOrder(RelNode node) {
        if (node instanceof Aggregate aggregate) {
            return aggregate.getAggCallList().stream()
                    .anyMatch(call ->
                            !ORDERLESS.contains(call.getAggregation().getName().toLowerCase(Locale.ROOT))
                                    || TypeFactory.valueType(call.getType()).isFloating());
        }
        return (node instanceof Sort sort && (sort.fetch != null || sort.offset != null))
                || (node instanceof Project project && project.containsOver());
    }

    /** Rewrites the input for the first place that asks, and gives the others the same node. */
    RelNode once(Map<RelNode, RelNode> done, UnaryOperator<RelNode> rewrite) {
        RelNode result = done.get(this);
        if (result == null) {
            result = new Shared(rewrite.apply(input));
            done.put(this, result);
        }
        return result;
    }

    @Override
    public RelNode copy(RelTraitSet traits, List<RelNode> inputs) {
        return new Shared(sole(inputs));
    }
}
