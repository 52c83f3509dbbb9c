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
        this.placed = FilterPlacement.apply(plan);
        this.usesSizes = Nodes.all(placed).stream().filter(Join.class::isInstance).count() > 1;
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
