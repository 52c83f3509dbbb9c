package io.tidemill.sql.internal.algebra;

import java.util.List;
import java.util.Set;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Join;

/** A plan whose conditions are in their places, and which awaits the sizes of its sources. */
public final class Optimizer {
    private final RelNode placed;
    private final boolean usesSizes;

    public Optimizer(RelNode plan) {
        RelNode once = FilterPlacement.apply(plan);
        Set<RelNode> nodes = Nodes.all(once);
        List<RelNode> joins = nodes.stream().filter(Join.class::isInstance).toList();
        // The second pass finds the keys in the joins and the filters at the sources, and infers more from both.
        this.placed = joins.isEmpty() ? once : FilterPlacement.apply(once);
        this.usesSizes = joins.size() > 1;
    }

    /** All that the plan depends on of these statistics, which are listed by slot. */
    public List<Statistics> relevant(List<Statistics> sources) {
        return sources.stream()
                .map(source -> usesSizes ? source.coarse() : Statistics.UNKNOWN)
                .toList();
    }

    /** Orders the joins, and drops the columns that nothing uses. */
    public RelNode plan(List<Statistics> sources) {
        return ColumnTrimmer.apply(JoinOrder.apply(placed, new Estimates(sources)));
    }
}
