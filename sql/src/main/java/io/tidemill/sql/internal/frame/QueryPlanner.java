package io.tidemill.sql.internal.frame;

import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.support.LruMap;
import io.tidemill.sql.internal.algebra.AggregateOperator;
import io.tidemill.sql.internal.algebra.Estimates;
import io.tidemill.sql.internal.algebra.Optimizer;
import io.tidemill.sql.internal.algebra.PlanDescription;
import io.tidemill.sql.internal.algebra.PlanInput;
import io.tidemill.sql.internal.algebra.Statistics;
import io.tidemill.sql.internal.algebra.TypeFactory;
import io.tidemill.sql.internal.analysis.AnalysisRequest;
import io.tidemill.sql.internal.analysis.AnalyzedPlan;
import io.tidemill.sql.internal.analysis.Analyzer;
import io.tidemill.sql.internal.analysis.ColumnScope;
import io.tidemill.sql.internal.analysis.SqlCatalog;
import io.tidemill.sql.internal.execution.PhysicalOperator;
import io.tidemill.sql.internal.execution.PlanCompiler;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import org.apache.calcite.plan.RelOptCluster;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rex.RexDynamicParam;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.sql.SqlAggFunction;
import org.jspecify.annotations.Nullable;

/**
 * Plans the queries of one mill, and remembers the plans by their shape. A stream that builds the same query on each
 * batch therefore reaches Calcite only in the first. Its lock guards the Calcite cluster.
 */
public final class QueryPlanner implements AutoCloseable {
    private static final int CAPACITY = 1_000;

    /**
     * A tree of operations apart from its data. A leaf has a schema, and an operation an analysis, known by identity. A node
     * with neither repeats an earlier one, and {@code parameters} says which, counted in the order in which they end.
     */
    record Shape(@Nullable Struct schema, @Nullable RelNode algebra, int parameters, List<Shape> inputs) {}

    record Compiled(PhysicalOperator operator, RelNode algebra) {}

    private record Sized(Optimizer optimizer, List<Statistics> sources) {}

    private final ZoneId zone;
    private final RelOptCluster cluster = Optimizer.newCluster();
    private final Map<AnalysisRequest, AnalyzedPlan> analyses = new LruMap<>(CAPACITY);
    private final Map<Shape, Optimizer> optimizers = new LruMap<>(CAPACITY);
    private final Map<Sized, Compiled> plans = new LruMap<>(CAPACITY);
    private long planned;

    private QueryPlanner(ZoneId zone) {
        this.zone = zone;
    }

    public static QueryPlanner of(Mill mill) {
        return mill.attachment(
                QueryPlanner.class, () -> new QueryPlanner(mill.settings().get(SqlSettings.TIME_ZONE)));
    }

    /** How often an analysis or a plan was not found in the caches. */
    public synchronized long timesPlanned() {
        return planned;
    }

    synchronized AnalyzedPlan analyze(AnalysisRequest request, SqlCatalog catalog) {
        AnalyzedPlan known = analyses.get(request);
        if (known == null
                || known.tables().stream()
                        .anyMatch(table -> table instanceof AnalyzedPlan.View view
                                && !view.schema().equals(catalog.views().get(view.name())))
                || !agrees(known.functions(), catalog.functions())
                || known.builtIns().stream().anyMatch(catalog.functions()::containsKey)) {
            planned++;
            known = withinTheStack(() -> Analyzer.analyze(request, catalog, cluster));
            analyses.put(request, known);
        }
        return known;
    }

    private static boolean agrees(List<Field> used, Map<String, ? extends ValueType> present) {
        return used.stream()
                .allMatch(entry -> SqlCatalog.isSeed(entry) || entry.type().equals(present.get(entry.name())));
    }

    synchronized Compiled compile(Shape shape, FrameLineage.Contents contents) {
        Optimizer optimizer =
                optimizers.computeIfAbsent(shape, absent -> new Optimizer(new Assembly().assemble(shape)));
        return plans.computeIfAbsent(new Sized(optimizer, optimizer.relevant(contents.statistics())), sized -> {
            planned++;
            RelNode plan = optimizer.plan(sized.sources);
            return new Compiled(new PlanCompiler(cluster.getRexBuilder(), zone, new HashMap<>()).compile(plan), plan);
        });
    }

    synchronized String describe(Compiled plan, FrameLineage.Contents contents) {
        return PlanDescription.of(plan.algebra, contents.names, contents.values, new Estimates(contents.statistics()));
    }

    /** Calcite walks plans and expressions by recursion. */
    static <T> T withinTheStack(Supplier<T> planning) {
        try {
            return planning.get();
        } catch (StackOverflowError e) {
            throw new IllegalArgumentException(
                    "The query nests too deeply to plan. Cut it with createDataFrame(frame.rdd(), frame.schema()), or use IN for a long chain of ORs.",
                    e);
        }
    }

    @Override
    public synchronized void close() {
        analyses.clear();
        optimizers.clear();
        plans.clear();
    }

    /** Plugs operations into each other. Slots and parameters are numbered in the order in which {@link Relation} lists them. */
    private final class Assembly {
        private final List<RelNode> finished = new ArrayList<>();
        private int slots;
        private int parameters;

        RelNode assemble(Shape shape) {
            if (shape.algebra == null && shape.schema == null) {
                return finished.get(shape.parameters);
            }
            RelNode node = build(shape);
            finished.add(node);
            return node;
        }

        private RelNode build(Shape shape) {
            if (shape.algebra == null) {
                Struct columns =
                        new ColumnScope(Objects.requireNonNull(shape.schema).fields(), List.of()).distinctlyNamed();
                return new PlanInput(cluster, slots++, ((TypeFactory) cluster.getTypeFactory()).rowOf(columns));
            }
            int first = parameters;
            parameters += shape.parameters;
            return substitute(
                    shape.algebra,
                    shape.inputs.stream().map(this::assemble).toList(),
                    new Renumbering(first),
                    new HashMap<>());
        }

        /** A node that is used twice stays one node. */
        private RelNode substitute(
                RelNode node, List<RelNode> inputs, Renumbering renumbering, Map<RelNode, RelNode> done) {
            if (node instanceof PlanInput input) {
                return inputs.get(input.slot());
            }
            RelNode result = done.get(node);
            if (result == null) {
                List<RelNode> children = node.getInputs().stream()
                        .map(child -> substitute(child, inputs, renumbering, done))
                        .toList();
                result = AggregateOperator.renumbered(
                        node.copy(node.getTraitSet(), children).accept(renumbering), renumbering.first);
                done.put(node, result);
            }
            return result;
        }
    }

    /** Moves an operation's parameters to their place among those of the whole plan. */
    private static final class Renumbering extends RexShuttle {
        final int first;

        Renumbering(int first) {
            this.first = first;
        }

        @Override
        public RexNode visitDynamicParam(RexDynamicParam parameter) {
            return new RexDynamicParam(parameter.getType(), first + parameter.getIndex());
        }

        @Override
        public SqlAggFunction visitOverAggFunction(SqlAggFunction function) {
            return AggregateOperator.renumbered(function, first);
        }
    }
}
