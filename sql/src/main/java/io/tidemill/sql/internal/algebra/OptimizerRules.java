package io.tidemill.sql.internal.algebra;

import java.util.List;
import java.util.Set;
import org.apache.calcite.plan.Contexts;
import org.apache.calcite.plan.RelOptCluster;
import org.apache.calcite.plan.hep.HepPlanner;
import org.apache.calcite.plan.hep.HepProgram;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.logical.LogicalProject;
import org.apache.calcite.rel.metadata.DefaultRelMetadataProvider;
import org.apache.calcite.rel.metadata.ProxyingMetadataHandlerProvider;
import org.apache.calcite.rel.metadata.RelMetadataQuery;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.tools.RelBuilder;
import org.apache.calcite.tools.RelBuilderFactory;

/** How Calcite is set up to hold plans. It rewrites none: {@link Optimizer} does. */
public final class OptimizerRules {
    /**
     * Simplifying would reorder conditions, and a guard such as {@code NOT isnan(x)} must stay ahead of what it guards.
     * Merging projections would move the columns to which a correlated subquery refers.
     */
    public static final RelBuilderFactory BUILDERS = RelBuilder.proto(Contexts.of(
            RelBuilder.Config.DEFAULT.withSimplify(false).withBloat(-1).withPruneInputOfAggregate(false)));

    private OptimizerRules() {}

    public static RelOptCluster newCluster() {
        RelOptCluster cluster =
                RelOptCluster.create(new HepPlanner(HepProgram.builder().build()), new RexBuilder(new TypeFactory()));
        // The default handlers are compiled on first use, which takes a second, and are bound to the thread that got
        // here first.
        cluster.setMetadataQuerySupplier(
                () -> new RelMetadataQuery(new ProxyingMetadataHandlerProvider(DefaultRelMetadataProvider.INSTANCE)));
        return cluster;
    }

    public static RelBuilder builder(RelOptCluster cluster) {
        return BUILDERS.create(cluster, null);
    }

    public static RelNode withoutColumns(RelNode input) {
        return LogicalProject.create(input, List.of(), List.of(), List.<String>of(), Set.of());
    }
}
