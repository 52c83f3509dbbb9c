package io.tidemill.sql.internal.algebra;

import java.util.List;
import org.apache.calcite.plan.RelOptCluster;
import org.apache.calcite.plan.hep.HepPlanner;
import org.apache.calcite.plan.hep.HepProgram;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.metadata.DefaultRelMetadataProvider;
import org.apache.calcite.rel.metadata.ProxyingMetadataHandlerProvider;
import org.apache.calcite.rel.metadata.RelMetadataQuery;
import org.apache.calcite.rex.RexBuilder;

/** A plan whose conditions are in their places, and which awaits the sizes of its sources. */
public final class Optimizer {
    private final RelNode placed;
    private final boolean usesSizes;

    public Optimizer(RelNode plan) {
        this.placed = FilterPlacement.apply(Shared.mark(plan));
        this.usesSizes =
                Nodes.all(placed).stream().filter(Join.class::isInstance).count() > 1;
    }

    /** Calcite only holds the plans, and rewrites none. */
    public static RelOptCluster newCluster() {
        RelOptCluster cluster =
                RelOptCluster.create(new HepPlanner(HepProgram.builder().build()), new RexBuilder(new TypeFactory()));
        // The default handlers are compiled on first use, which takes a second, and are bound to the thread that got
        // here first.
        cluster.setMetadataQuerySupplier(
                () -> new RelMetadataQuery(new ProxyingMetadataHandlerProvider(DefaultRelMetadataProvider.INSTANCE)));
        return cluster;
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
