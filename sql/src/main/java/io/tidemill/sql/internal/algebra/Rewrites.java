package io.tidemill.sql.internal.algebra;

import io.tidemill.sql.internal.types.ValueType.ArrayOf;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.calcite.plan.Contexts;
import org.apache.calcite.plan.RelOptCluster;
import org.apache.calcite.plan.RelOptCostImpl;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.plan.RelRule;
import org.apache.calcite.plan.hep.HepPlanner;
import org.apache.calcite.plan.hep.HepProgram;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.Correlate;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.SetOp;
import org.apache.calcite.rel.logical.LogicalProject;
import org.apache.calcite.rel.metadata.DefaultRelMetadataProvider;
import org.apache.calcite.rel.metadata.ProxyingMetadataHandlerProvider;
import org.apache.calcite.rel.metadata.RelMetadataQuery;
import org.apache.calcite.rel.rules.CoreRules;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexFieldAccess;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.rex.RexSubQuery;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql2rel.TopDownGeneralDecorrelator;
import org.apache.calcite.tools.RelBuilder;
import org.apache.calcite.tools.RelBuilderFactory;

/** The rules with which Calcite removes subqueries and optimizes a plan. */
public final class Rewrites {
    /**
     * Simplifying would reorder conditions, and a guard such as {@code NOT isnan(x)} must stay ahead of what it guards.
     * Merging projections would move the columns to which a correlated subquery refers, so that waits for the rules.
     */
    public static final RelBuilderFactory BUILDERS = RelBuilder.proto(Contexts.of(
            RelBuilder.Config.DEFAULT.withSimplify(false).withBloat(-1).withPruneInputOfAggregate(false)));

    private static final HepProgram UNCORRELATED = program(
            CoreRules.FILTER_SUB_QUERY_TO_CORRELATE,
            CoreRules.PROJECT_SUB_QUERY_TO_CORRELATE,
            CoreRules.JOIN_SUB_QUERY_TO_CORRELATE);
    private static final HepProgram CORRELATED =
            program(CoreRules.FILTER_SUB_QUERY_TO_MARK_CORRELATE, CoreRules.PROJECT_SUB_QUERY_TO_MARK_CORRELATE);
    private static final HepProgram PUSH_DOWN = program(
            CoreRules.FILTER_PROJECT_TRANSPOSE,
            CoreRules.FILTER_INTO_JOIN,
            CoreRules.JOIN_CONDITION_PUSH,
            // Not beneath grouping sets, whose grand total is there even when no row is.
            (RelRule<?>) CoreRules.FILTER_AGGREGATE_TRANSPOSE
                    .config
                    .withOperandSupplier(filter -> filter.operand(Filter.class)
                            .oneInput(input -> input.operand(Aggregate.class)
                                    .predicate(Aggregate::isSimple)
                                    .anyInputs()))
                    .toRule(),
            CoreRules.FILTER_SET_OP_TRANSPOSE,
            CoreRules.UNION_MERGE);
    private static final HepProgram TIDY = program(CoreRules.PROJECT_MERGE, CoreRules.PROJECT_REMOVE);

    private Rewrites() {}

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

    /** Turns subqueries into joins. */
    public static RelNode withoutSubqueries(RelNode plan) {
        if (!contains(plan, Rewrites::hasSubquery)) {
            return plan;
        }
        // The last pass of the decorrelator finds nothing left to unnest, but turns mark joins into semi and anti
        // joins.
        RelNode joined = isCorrelated(plan)
                ? TopDownGeneralDecorrelator.decorrelateQuery(
                        decorrelated(guarded(apply(CORRELATED, plan))), builder(plan.getCluster()))
                : apply(UNCORRELATED, plan);
        if (contains(joined, node -> node instanceof Correlate || hasSubquery(node)) || isCorrelated(joined)) {
            throw new UnsupportedOperationException(
                    "This correlated subquery is not supported: it stands in ON, or holds"
                            + " explode. Move it to WHERE, or rewrite it as a join.");
        }
        return joined;
    }

    /** Pushes filters towards the inputs, and drops the columns that nothing uses. */
    public static RelNode optimized(RelNode plan) {
        RelBuilder builder = builder(plan.getCluster());
        // The trimmer fails on a node without columns, such as the one that counting puts on top.
        if (plan instanceof LogicalProject project
                && hasNoColumns(plan)
                && !contains(project.getInput(), Rewrites::hasNoColumns)) {
            return withoutColumns(optimized(
                    builder.push(project.getInput()).project(builder.literal(0)).build()));
        }
        RelNode pushed = apply(PUSH_DOWN, withSetInputsCast(plan));
        return contains(pushed, Rewrites::hasNoColumns) ? pushed : apply(TIDY, new ColumnTrimmer(builder).trim(pushed));
    }

    private static boolean hasNoColumns(RelNode node) {
        return node.getRowType().getFieldCount() == 0;
    }

    /** Takes the correlations one at a time from the inside, since the decorrelator mixes up the variables of several. */
    private static RelNode decorrelated(RelNode node) {
        RelNode copy = node.copy(
                node.getTraitSet(),
                node.getInputs().stream().map(Rewrites::decorrelated).toList());
        if (!(copy instanceof Correlate)) {
            return copy;
        } else if (!RelOptUtil.getVariablesUsed(copy).isEmpty()) {
            throw new UnsupportedOperationException(
                    "A subquery that refers to a query two levels out is not supported. Rewrite one level as a join.");
        }
        return TopDownGeneralDecorrelator.decorrelateQuery(copy, builder(node.getCluster()));
    }

    /**
     * The decorrelator takes a shortcut for filters made of equalities with outer columns, which loses one of two
     * equalities with the same column. Wrapping the second in IS TRUE sends such a filter the general way.
     */
    private static RelNode guarded(RelNode node) {
        RelNode copy = node.copy(
                node.getTraitSet(),
                node.getInputs().stream().map(Rewrites::guarded).toList());
        if (copy instanceof Aggregate aggregate) {
            return withEmptyArrays(aggregate);
        }
        if (!(copy instanceof Filter filter) || !RexUtil.containsCorrelation(filter.getCondition())) {
            return copy;
        }
        RexBuilder rex = node.getCluster().getRexBuilder();
        Set<RexNode> equated = new HashSet<>();
        List<RexNode> conditions = new ArrayList<>();
        for (RexNode condition : RelOptUtil.conjunctions(filter.getCondition())) {
            boolean again = condition instanceof RexCall call
                    && call.getOperands().stream()
                            .anyMatch(operand -> operand instanceof RexFieldAccess && !equated.add(operand));
            conditions.add(again ? rex.makeCall(SqlStdOperatorTable.IS_TRUE, condition) : condition);
        }
        return filter.copy(filter.getTraitSet(), filter.getInput(), RexUtil.composeConjunction(rex, conditions));
    }

    /** A filter that moves below a union must find there the types that it was written for. */
    private static RelNode withSetInputsCast(RelNode node) {
        Stream<RelNode> inputs = node.getInputs().stream().map(Rewrites::withSetInputsCast);
        return node.copy(
                node.getTraitSet(),
                (node instanceof SetOp ? inputs.map(input -> cast(input, node.getRowType())) : inputs).toList());
    }

    private static RelNode cast(RelNode input, RelDataType row) {
        RelBuilder builder = builder(input.getCluster()).push(input);
        return builder.project(row.getFieldList().stream()
                        .map(field -> Expressions.cast(
                                builder.getRexBuilder(),
                                builder.field(field.getIndex()),
                                TypeFactory.valueType(field.getType())))
                        .toList())
                .build();
    }

    /** The decorrelator gives null for every aggregate of no rows but COUNT, where those that gather give an empty array. */
    private static RelNode withEmptyArrays(Aggregate aggregate) {
        RelBuilder builder = builder(aggregate.getCluster()).push(aggregate);
        RexBuilder rex = builder.getRexBuilder();
        return builder.project(builder.fields().stream()
                        .map(column -> aggregate.getGroupCount() == 0
                                        && !column.getType().isNullable()
                                        && Expressions.typeOf(column) instanceof ArrayOf array
                                ? Expressions.call(
                                        rex, "coalesce", column, Expressions.constant(rex, new ArrayList<>(), array))
                                : column)
                        .toList())
                .build();
    }

    private static boolean isCorrelated(RelNode plan) {
        return contains(
                        plan,
                        node -> !node.getVariablesSet().isEmpty()
                                || subqueries(node).stream()
                                        .anyMatch(subquery -> isCorrelated(subquery.rel)
                                                || !RelOptUtil.getVariablesUsed(subquery.rel)
                                                        .isEmpty()))
                || !RelOptUtil.getVariablesUsed(plan).isEmpty();
    }

    private static boolean hasSubquery(RelNode node) {
        return !subqueries(node).isEmpty();
    }

    private static List<RexSubQuery> subqueries(RelNode node) {
        List<RexSubQuery> found = new ArrayList<>();
        node.accept(new RexShuttle() {
            @Override
            public RexNode visitSubQuery(RexSubQuery subquery) {
                found.add(subquery);
                return super.visitSubQuery(subquery);
            }
        });
        return found;
    }

    private static boolean contains(RelNode plan, Predicate<RelNode> test) {
        return test.test(plan) || plan.getInputs().stream().anyMatch(input -> contains(input, test));
    }

    private static HepProgram program(RelRule<?>... rules) {
        return HepProgram.builder()
                .addRuleCollection(Arrays.stream(rules)
                        .map(rule -> rule.config.withRelBuilderFactory(BUILDERS).toRule())
                        .toList())
                .build();
    }

    private static RelNode apply(HepProgram program, RelNode plan) {
        HepPlanner planner = new HepPlanner(program, null, /* noDag= */ true, null, RelOptCostImpl.FACTORY);
        planner.setRoot(plan);
        return planner.findBestExp();
    }
}
