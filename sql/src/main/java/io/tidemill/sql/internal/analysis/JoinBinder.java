package io.tidemill.sql.internal.analysis;

import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.algebra.PositionedException;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.logical.LogicalCorrelate;
import org.apache.calcite.rel.logical.LogicalJoin;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.JoinConditionType;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlJoin;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;

/** Binds one join of FROM. */
final class JoinBinder {
    private final QueryBinder query;
    private final SqlJoin join;
    private final JoinRelType type;
    private final boolean byNames;

    JoinBinder(QueryBinder query, SqlJoin join) {
        this.query = query;
        this.join = join;
        this.byNames = join.isNatural() || join.getConditionType() == JoinConditionType.USING;
        this.type = switch (join.getJoinType()) {
            case INNER, CROSS, COMMA -> JoinRelType.INNER;
            case LEFT -> JoinRelType.LEFT;
            case RIGHT -> JoinRelType.RIGHT;
            case FULL -> JoinRelType.FULL;
            case LEFT_SEMI_JOIN -> JoinRelType.SEMI;
            case LEFT_ANTI_JOIN -> JoinRelType.ANTI;
            default -> throw PositionedException.unsupported(join.getParserPosition(), "ASOF JOIN", "");
        };
    }

    NamedRows bind() {
        NamedRows left = new FromBinder(query).bind(join.getLeft());
        SqlNode item = join.getRight();
        SqlNode on = byNames ? null : join.getCondition();
        boolean always = on == null || (on instanceof SqlLiteral truth && Objects.equals(truth.getValue(), true));
        boolean generates = GeneratorBinder.isGenerator(item);
        if (generates && !byNames && (type == JoinRelType.INNER || (type == JoinRelType.LEFT && always))) {
            NamedRows rows = new GeneratorBinder(query).bind(left, item, type == JoinRelType.LEFT);
            ExpressionBinder scope = ExpressionBinder.over(rows, Clause.ON, query);
            if (on != null && !always) {
                scope.draft().filter(scope.condition(on));
            }
            return new NamedRows(scope.draft().plan(), rows.names());
        }
        ExpressionBinder lateral = generates || SqlNodes.withoutAlias(item).getKind() == SqlKind.LATERAL
                ? ExpressionBinder.over(left, Clause.FROM, query)
                : null;
        NamedRows right = new FromBinder(lateral == null ? query : query.within(lateral)).bind(item);
        List<NamedRows.Name> others = right.names().stream()
                .map(name -> name.at(left.width() + name.index()))
                .toList();
        ExpressionBinder scope = ExpressionBinder.over(
                new NamedRows(
                        product(left.plan(), right.plan()),
                        Stream.concat(left.names().stream(), others.stream()).toList()),
                Clause.ON,
                query);
        List<Key> keys = keys(left, right);
        RexNode condition = on != null ? scope.condition(on) : equalities(keys, scope.draft());
        RelNode plan = lateral != null
                        && RelOptUtil.getVariablesUsed(right.plan())
                                .contains(lateral.draft().variable())
                ? correlate(lateral.draft(), right.plan(), condition)
                : join(left.plan(), right.plan(), condition, scope, type);
        return named(new PlanDraft(plan), keys, left.names(), type.projectsRight() ? others : List.of());
    }

    /** The rows that a join's condition sees. */
    static RelNode product(RelNode left, RelNode right) {
        RexNode always = left.getCluster().getRexBuilder().makeLiteral(true);
        return LogicalJoin.create(left, right, List.of(), always, Set.of(), JoinRelType.INNER);
    }

    /** The condition was bound in {@code scope}, over the {@link #product}. */
    static RelNode join(RelNode left, RelNode right, RexNode condition, ExpressionBinder scope, JoinRelType type) {
        PlanDraft.Correlated bound = scope.draft().correlated(List.of(condition));
        return LogicalJoin.create(left, right, List.of(), bound.expressions().get(0), bound.variables(), type);
    }

    /** A column of USING or NATURAL on either side, with its position in the product. */
    private record Key(NamedRows.Name left, NamedRows.Name right) {}

    private List<Key> keys(NamedRows left, NamedRows right) {
        List<SqlNode> names = join.isNatural()
                ? left.visibleNames().stream()
                        .filter(name -> !right.find(List.of(name)).isEmpty())
                        .<SqlNode>map(name -> new SqlIdentifier(name, join.getParserPosition()))
                        .toList()
                : join.getCondition() instanceof SqlNodeList using ? using : List.of();
        return names.stream()
                .map(SqlIdentifier.class::cast)
                .map(name -> {
                    NamedRows.Name other = right.require(name);
                    return new Key(left.require(name), other.at(left.width() + other.index()));
                })
                .distinct()
                .toList();
    }

    private RexNode equalities(List<Key> keys, PlanDraft product) {
        return PositionedException.at(
                join.getParserPosition(),
                () -> keys.stream()
                        .map(key -> Expressions.call(
                                product.rex(),
                                "=",
                                product.column(key.left.index()),
                                product.column(key.right.index())))
                        .reduce((one, other) -> Expressions.call(product.rex(), "and", one, other))
                        .orElseGet(() -> product.rex().makeLiteral(true)));
    }

    /** The keys come first, once each. The copy of a side is still reached by that side's name. */
    private NamedRows named(PlanDraft joined, List<Key> keys, List<NamedRows.Name> left, List<NamedRows.Name> right) {
        Set<NamedRows.Name> rest = new LinkedHashSet<>(left);
        rest.addAll(right);
        List<NamedRows.Name> names = new ArrayList<>();
        for (Key key : keys) {
            NamedRows.Name shown = switch (type) {
                case FULL ->
                    new NamedRows.Name(
                            key.left.name(),
                            "",
                            joined.place(Expressions.call(
                                    joined.rex(),
                                    "coalesce",
                                    joined.column(key.left.index()),
                                    joined.column(key.right.index()))),
                            false);
                case RIGHT -> key.right;
                default -> key.left;
            };
            names.add(shown);
            for (NamedRows.Name side : List.of(key.left, key.right)) {
                if (rest.remove(side) && !side.equals(shown)) {
                    names.add(side.hide());
                }
            }
        }
        names.addAll(rest);
        return new NamedRows(joined.plan(), names);
    }

    /** The condition becomes a filter of the right side, which is computed for each row of the left. */
    private RelNode correlate(PlanDraft left, RelNode right, RexNode condition) {
        if ((type != JoinRelType.INNER && type != JoinRelType.LEFT) || RexUtil.SubQueryFinder.find(condition) != null) {
            throw PositionedException.unsupported(
                    join.getParserPosition(),
                    "LATERAL in a join that is neither inner nor left, or that has a subquery in ON,",
                    "Use WHERE or EXISTS.");
        }
        PlanDraft matches = new PlanDraft(right);
        if (!condition.isAlwaysTrue()) {
            matches.filter(condition.accept(new RexShuttle() {
                @Override
                public RexNode visitInputRef(RexInputRef column) {
                    int index = column.getIndex();
                    return index < left.width() ? left.outerReference(index) : matches.column(index - left.width());
                }
            }));
        }
        return LogicalCorrelate.create(
                left.plan(),
                matches.plan(),
                List.of(),
                left.variable(),
                RelOptUtil.correlationColumns(left.variable(), matches.plan()),
                type);
    }
}
