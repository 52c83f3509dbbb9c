package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.Coercion;
import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.algebra.PositionedException;
import io.tidemill.sql.internal.algebra.ScalarOperator;
import io.tidemill.sql.internal.functions.CallArgument;
import io.tidemill.sql.internal.functions.LambdaFunctions;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.UnaryOperator;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.util.SqlShuttle;
import org.jspecify.annotations.Nullable;

/**
 * Binds the calls that take lambdas. A lambda's variables are told from columns when it is normalized, and get their
 * types from the arguments before it when it is bound.
 */
record LambdaBinder(ExpressionBinder scope) {
    /** The operands of a lambda, parsed or normal, are its body and then its variables. */
    static SqlNode normalize(SqlCall lambda, ExpressionNormalizer outside) {
        List<String> names = lambda.getOperandList().stream()
                .skip(1)
                .map(name -> Identifiers.folded(((SqlIdentifier) name).getSimple()))
                .toList();
        Identifiers.repeated(names).ifPresent(name -> {
            throw PositionedException.of(
                    lambda.getParserPosition(), "This lambda has two variables named '" + name + "'. Rename one.");
        });
        UnaryOperator<SqlNode> identifiers = node -> {
            List<String> parts = ((SqlIdentifier) node).names;
            String name = Identifiers.folded(parts.get(0));
            if (node instanceof NamedRows.Resolved || !names.contains(name)) {
                return outside.identifiers().apply(node);
            }
            SqlNode variable =
                    new ScalarOperator.Variable(name, Scalar.NULL, true).createCall(node.getParserPosition());
            return SqlNodes.field(variable, parts.subList(1, parts.size()));
        };
        return ScalarOperator.Lambda.INSTANCE.createCall(
                lambda.getParserPosition(),
                new ExpressionNormalizer(outside.dependencies(), identifiers).normalize(lambda.getOperandList()));
    }

    static boolean takesLambdas(SqlCall call) {
        String name = call.getOperator().getName();
        return call.getOperator() instanceof ScalarOperator.BuiltIn
                && LambdaFunctions.valuesBeforeLambdas(name) > 0
                && !(name.equals("array_sort") && call.operandCount() == 1);
    }

    RexNode bind(SqlCall call) {
        String function = call.getOperator().getName();
        int values = LambdaFunctions.valuesBeforeLambdas(function);
        List<SqlNode> written = call.getOperandList();
        boolean reduces = function.equals("aggregate") || function.equals("reduce");
        if (written.size() <= values
                || written.size() > values + (reduces ? 2 : 1)
                || !written.stream().skip(values).allMatch(LambdaBinder::isLambda)) {
            throw new IllegalArgumentException("%s takes %s and then a lambda, which is written as in x -> x + 1."
                    .formatted(function, values == 1 ? "one value" : "two values"));
        }
        List<RexNode> operands = new ArrayList<>(scope.bind(written.subList(0, values)));
        SqlCall first = call.operand(values);
        List<RexNode> lambda =
                parts(function, first, LambdaFunctions.variables(function, Expressions.arguments(operands)));
        if (reduces) {
            lambda = widened(function, first, operands, lambda);
        }
        operands.add(Expressions.call(scope.rex(), ScalarOperator.Lambda.INSTANCE, lambda));
        if (written.size() > operands.size()) {
            List<RexNode> finish = parts(function, call.operand(3), Expressions.arguments(lambda.subList(1, 2)));
            operands.add(Expressions.call(scope.rex(), ScalarOperator.Lambda.INSTANCE, finish));
        }
        return Expressions.call(scope.rex(), (ScalarOperator) call.getOperator(), operands);
    }

    /** A start value that is narrower than what the lambda gives takes that type, so that 0 can start a sum of doubles. */
    private List<RexNode> widened(String function, SqlCall merge, List<RexNode> values, List<RexNode> bound) {
        List<RexNode> lambda = bound;
        for (int tries = 0; ; tries++) {
            ValueType start = Expressions.typeOf(values.get(1));
            ValueType result = Expressions.typeOf(lambda.get(0));
            ValueType common = Coercion.common(start, result);
            if (start.equals(common)) {
                lambda.set(0, Expressions.cast(scope.rex(), lambda.get(0), start));
                return lambda;
            } else if (common == null || start == Scalar.STRING || tries == 2) {
                throw new IllegalArgumentException("%s starts with %s, and its lambda gives %s. Cast both to one type."
                        .formatted(function, Expressions.typeOf(bound.get(1)), Expressions.typeOf(bound.get(0))));
            }
            // A sum of decimals gains a digit with each step, until it has the most that there are.
            ValueType wider =
                    common instanceof ValueType.Decimal decimal ? new ValueType.Decimal(38, decimal.scale()) : common;
            values.set(
                    1,
                    Expressions.call(
                            scope.rex(),
                            "cast",
                            values.get(1),
                            Expressions.constant(scope.rex(), wider, Scalar.STRING)));
            lambda = parts(function, merge, LambdaFunctions.variables(function, Expressions.arguments(values)));
        }
    }

    /** The bound body and variables. */
    private List<RexNode> parts(String function, SqlCall lambda, List<CallArgument> given) {
        int count = lambda.operandCount() - 1;
        boolean indexed = function.equals("transform") || function.equals("filter");
        if (count != given.size() && !(indexed && count == 1)) {
            throw PositionedException.of(
                    lambda.getParserPosition(),
                    "%s gives this lambda %s%d value(s), and it names %d."
                            .formatted(function, indexed ? "1 or " : "", given.size(), count));
        }
        Map<String, ScalarOperator> variables = new HashMap<>();
        for (int i = 0; i < count; i++) {
            String name = Objects.requireNonNull(variableName(lambda.operand(i + 1)));
            variables.put(
                    name,
                    new ScalarOperator.Variable(
                            name, given.get(i).type(), given.get(i).nullable()));
        }
        return new ArrayList<>(scope.bind(lambda.getOperandList().stream()
                .map(part -> typed(part, variables))
                .toList()));
    }

    /** Puts the typed variables in the place of the others, but for those that an inner lambda declares again. */
    private static SqlNode typed(SqlNode node, Map<String, ScalarOperator> variables) {
        ScalarOperator variable = variables.get(variableName(node));
        if (variable != null) {
            return variable.createCall(node.getParserPosition());
        } else if (node.isA(SqlKind.QUERY)) {
            throw PositionedException.unsupported(
                    node.getParserPosition(), "A subquery in a lambda", "Select it as a column first.");
        }
        if (!(node instanceof SqlCall call)) {
            return node;
        }
        Map<String, ScalarOperator> visible = new HashMap<>(variables);
        if (isLambda(call)) {
            call.getOperandList().stream()
                    .skip(1)
                    .map(LambdaBinder::variableName)
                    .forEach(visible::remove);
        }
        SqlNode result = Objects.requireNonNull(
                new SqlShuttle() {
                    @Override
                    public @Nullable SqlNode visit(SqlCall operand) {
                        return typed(operand, visible);
                    }

                    @Nullable
                    SqlNode operandsOf(SqlCall parent) {
                        return super.visit(parent);
                    }
                }.operandsOf(call));
        if (!result.equals(call)
                && (!(call.getOperator() instanceof ScalarOperator)
                        || Generator.isCall(call)
                        || TimeWindowBinder.isCall(call))) {
            throw PositionedException.of(
                    call.getParserPosition(),
                    "A lambda's variable cannot stand in an aggregate, a window or a generator, which work on rows. Explode the array first.");
        }
        return result;
    }

    private static boolean isLambda(SqlNode node) {
        return node instanceof SqlCall call && call.getOperator() instanceof ScalarOperator.Lambda;
    }

    private static @Nullable String variableName(SqlNode node) {
        return node instanceof SqlCall call && call.getOperator() instanceof ScalarOperator.Variable variable
                ? variable.label()
                : null;
    }
}
