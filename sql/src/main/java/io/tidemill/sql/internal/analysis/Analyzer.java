package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.sql.internal.algebra.PlanInput;
import io.tidemill.sql.internal.algebra.PositionedException;
import io.tidemill.sql.internal.algebra.Subqueries;
import io.tidemill.sql.internal.algebra.TypeFactory;
import io.tidemill.sql.internal.syntax.SqlText;
import java.math.BigDecimal;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.calcite.plan.RelOptCluster;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.sql.SqlSelect;

/** Analyzes one request. Calcite's cluster is not thread-safe, so the caller holds the lock that guards it. */
public final class Analyzer {
    private final AnalysisRequest request;
    private final Dependencies dependencies;
    private final RelOptCluster cluster;

    private Analyzer(AnalysisRequest request, SqlCatalog catalog, RelOptCluster cluster) {
        this.request = request;
        this.dependencies = new Dependencies(request, catalog);
        this.cluster = cluster;
    }

    public static AnalyzedPlan analyze(AnalysisRequest request, SqlCatalog catalog, RelOptCluster cluster) {
        return new Analyzer(request, catalog, cluster).analyze();
    }

    private AnalyzedPlan analyze() {
        Operation operation = request.operation();
        if (operation instanceof Operation.Query query) {
            return query(query.sql());
        } else if (operation instanceof Operation.Limit limit) {
            RexBuilder rex = cluster.getRexBuilder();
            PlanDraft draft = new PlanDraft(input(0).plan());
            draft.sort(
                    List.of(),
                    rex.makeExactLiteral(BigDecimal.valueOf(limit.offset())),
                    limit.count() < 0 ? null : rex.makeExactLiteral(BigDecimal.valueOf(limit.count())));
            return passingOn(draft.plan());
        } else if (operation instanceof Operation.Combine combine) {
            return passingOn(QueryBinder.combine(combine.kind(), combine.all(), List.of(input(0), input(1)))
                    .plan());
        }
        FrameStatement frame = new FrameStatement(inputNames());
        try {
            return operation instanceof Operation.Join join ? join(join, frame) : select(frame);
        } catch (PositionedException mistake) {
            throw mistake.getCause() instanceof UnknownColumnException unknown
                    ? unknown
                    : SqlText.located(mistake, frame.onlyText());
        }
    }

    private AnalyzedPlan query(String sql) {
        SqlText parsed = SqlText.query(sql);
        dependencies.match(parsed.markers());
        try {
            NamedRows rows = binder().bind(parsed.tree());
            return result(rows.plan(), rows.visibleNames(), Collections.nCopies(rows.width(), -1));
        } catch (PositionedException mistake) {
            throw SqlText.located(mistake, sql);
        }
    }

    private QueryBinder binder() {
        return new QueryBinder(dependencies, cluster, Map.of(), null);
    }

    private AnalyzedPlan select(FrameStatement frame) {
        QueryBinder query = binder();
        NamedRows input = qualified(input(0).plan());
        SqlSelect select = frame.build(request.operation(), ExpressionBinder.over(input, Clause.SELECT, query));
        SelectBinder binder = new SelectBinder(query, select, input);
        NamedRows rows = binder.bind();
        return result(rows.plan(), rows.visibleNames(), binder.origins());
    }

    private AnalyzedPlan join(Operation.Join join, FrameStatement frame) {
        RelNode left = input(0).plan();
        RelNode right = input(1).plan();
        ExpressionBinder scope = ExpressionBinder.over(qualified(JoinBinder.product(left, right)), Clause.ON, binder());
        return passingOn(
                JoinBinder.join(left, right, scope.condition(frame.parsed(join.condition())), scope, join.type()));
    }

    private NamedRows input(int slot) {
        Struct schema = request.inputs().get(slot);
        RelDataType row = ((TypeFactory) cluster.getTypeFactory())
                .rowOf(new ColumnScope(schema.fields(), List.of()).distinctlyNamed());
        return NamedRows.of(new PlanInput(cluster, slot, row), schema.names(), "");
    }

    private List<String> inputNames() {
        return request.inputs().stream()
                .flatMap(input -> input.names().stream())
                .toList();
    }

    /** The columns of all inputs, under the aliases of their frames. */
    private NamedRows qualified(RelNode plan) {
        List<String> names = inputNames();
        return new NamedRows(
                plan,
                IntStream.range(0, names.size())
                        .mapToObj(i -> new NamedRows.Name(
                                names.get(i), request.qualifiers().get(i), i, false))
                        .toList());
    }

    /** For an operation whose columns are the first of its inputs'. */
    private AnalyzedPlan passingOn(RelNode algebra) {
        int width = algebra.getRowType().getFieldCount();
        return result(
                algebra,
                inputNames().subList(0, width),
                IntStream.range(0, width).boxed().toList());
    }

    private AnalyzedPlan result(RelNode bound, List<String> names, List<Integer> origins) {
        RelNode algebra = Subqueries.asJoins(bound);
        return new AnalyzedPlan(
                algebra,
                NamedRows.of(algebra, names, "").schema(),
                List.copyOf(origins),
                dependencies.tables(),
                dependencies.functions(),
                dependencies.builtIns());
    }
}
