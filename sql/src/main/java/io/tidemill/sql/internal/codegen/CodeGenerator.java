package io.tidemill.sql.internal.codegen;

import com.google.common.collect.Lists;
import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.formats.internal.values.Casts;
import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.algebra.ScalarOperator;
import io.tidemill.sql.internal.functions.ResolvedFunction;
import io.tidemill.sql.internal.functions.ScalarFunctions;
import io.tidemill.sql.internal.runtime.Arithmetic;
import java.lang.invoke.MethodType;
import java.math.RoundingMode;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexDynamicParam;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexOver;
import org.apache.calcite.rex.RexSubQuery;
import org.apache.calcite.rex.RexUtil;
import org.jspecify.annotations.Nullable;

/**
 * Writes a {@link GeneratedCode}. Each call becomes a small method from the row to a boxed value: operands are then evaluated
 * only when needed, no method outgrows the JVM's limit, and the JIT compiler inlines them and drops the boxes.
 */
public final class CodeGenerator {
    static final String CLASS_NAME = "GeneratedEvaluator";

    private static final String IMPORTS = Stream.concat(
                    Stream.of(Arithmetic.class, Tuple.class, Casts.class).map(type -> type.getPackageName() + ".*"),
                    Stream.of(Evaluator.class, Instant.class, LocalDate.class, Locale.class, RoundingMode.class)
                            .map(Class::getName))
            .map(name -> "import " + name + ";\n")
            .collect(Collectors.joining());
    /** Few enough for a method that the JIT compiler still takes. */
    private static final int VALUES_PER_METHOD = 400;

    private static final int CONDITIONS_PER_METHOD = 100;

    private static final Pattern PLACEHOLDER = Pattern.compile("\\$(\\d+|\\*|[a-zA-Z]+)");

    private final RexBuilder builder;
    private final ZoneId zone;
    private final StringBuilder members = new StringBuilder();
    private final List<@Nullable Object> constants = new ArrayList<>();
    /** The field of each lambda variable that is in scope. */
    private Map<String, String> variables = Map.of();

    private int memberCount;

    private CodeGenerator(RexBuilder builder, ZoneId zone) {
        this.builder = builder;
        this.zone = zone;
    }

    public static GeneratedCode generate(List<? extends RexNode> expressions, RexBuilder builder, ZoneId zone) {
        CodeGenerator generator = new CodeGenerator(builder, zone);
        List<String> values = expressions.stream().map(generator::expression).toList();
        String source = IMPORTS + "public final class " + CLASS_NAME + " extends Evaluator {\n"
                + "public Object[] project(Object[] row) throws Exception { return " + generator.array(values) + "; }\n"
                + "public Object value(Object[] row) throws Exception { return "
                + (values.isEmpty() ? "null" : values.get(0)) + "; }\n"
                + generator.members + "}\n";
        return new GeneratedCode(source, new Tuple(generator.constants.toArray()));
    }

    /** A long array is put together from parts, each made by a method of its own. */
    private String array(List<String> values) {
        if (values.size() <= VALUES_PER_METHOD) {
            return "new Object[] {" + String.join(", ", values) + "}";
        }
        StringBuilder body = new StringBuilder("Object[] all = new Object[" + values.size() + "]; ");
        for (int from = 0; from < values.size(); from += VALUES_PER_METHOD) {
            List<String> part = values.subList(from, Math.min(values.size(), from + VALUES_PER_METHOD));
            body.append("System.arraycopy(" + method("return " + array(part) + ";") + ", 0, all, " + from + ", "
                    + part.size() + "); ");
        }
        return "((Object[]) " + method(body + "return all;") + ")";
    }

    /** Java code of type {@code Object}. */
    private String expression(RexNode node) {
        if (node instanceof RexInputRef column) {
            return "row[" + column.getIndex() + "]";
        } else if (node instanceof RexDynamicParam parameter) {
            return "parameters[" + parameter.getIndex() + "]";
        } else if (Expressions.isConstant(node)) {
            return constant(Expressions.constantValue(node));
        } else if (node instanceof RexCall call && !(node instanceof RexOver) && !(node instanceof RexSubQuery)) {
            return isFixed(call) ? once(call(call)) : call(call);
        }
        throw new UnsupportedOperationException(
                "A subquery or window function is not supported in this place. Compute it in a WITH clause, and join to that.");
    }

    private String call(RexCall call) {
        List<RexNode> operands = call.getOperands();
        if (call.getOperator() instanceof ScalarOperator.UserCall) {
            List<String> values = operands.stream().map(this::expression).toList();
            Struct types = new Struct(operands.stream()
                    .skip(1)
                    .map(operand -> new Field("", Expressions.typeOf(operand)))
                    .toList());
            return method("return ((UserFunction) " + values.get(0) + ").call("
                    + array(values.subList(1, values.size())) + ", " + type(types) + ");");
        }
        if (call.getOperator() instanceof ScalarOperator.Variable variable) {
            return Objects.requireNonNull(variables.get(variable.label()));
        } else if (call.getOperator() instanceof ScalarOperator.Lambda) {
            return lambda(operands.get(0), operands.subList(1, operands.size()));
        }
        // Beside our own operators there are those that Calcite's rewrites bring in.
        return switch (call.getKind()) {
            case CAST -> cast(operands.get(0), Expressions.typeOf(call));
            case SEARCH -> expression(RexUtil.expandSearch(builder, null, call));
            case IS_TRUE -> truthTest("Boolean.TRUE", call);
            case IS_NOT_TRUE -> truthTest("!Boolean.TRUE", call);
            case IS_FALSE -> truthTest("Boolean.FALSE", call);
            case IS_NOT_FALSE -> truthTest("!Boolean.FALSE", call);
            case IS_DISTINCT_FROM ->
                expression(Expressions.call(
                        builder, "not", Expressions.call(builder, "<=>", operands.get(0), operands.get(1))));
            default -> function(Expressions.functionName(call.getOperator()), operands);
        };
    }

    /** Its variables are fields, since the methods of its body take only the row. */
    private String lambda(RexNode body, List<RexNode> declared) {
        Map<String, String> outer = variables;
        variables = new HashMap<>(outer);
        StringBuilder assignments = new StringBuilder();
        for (int i = 0; i < declared.size(); i++) {
            String field = "variable" + memberCount++;
            members.append("Object ").append(field).append(";\n");
            assignments.append(field + " = p" + i + "; ");
            variables.put(((ScalarOperator.Variable) ((RexCall) declared.get(i)).getOperator()).label(), field);
        }
        String result = method("return " + expression(body) + ";");
        variables = outer;
        return method(
                "final Object[] kept = row; return new Lambda() { public Object apply(Object p0, Object p1, Object p2)"
                        + " throws Exception { Object[] row = kept; " + assignments + "return " + result + "; } };");
    }

    private String truthTest(String truth, RexCall call) {
        return method(
                "return " + truth + ".equals(" + expression(call.getOperands().get(0)) + ");");
    }

    private String function(String name, List<RexNode> operands) {
        if (operands.size() > CONDITIONS_PER_METHOD && (name.equals("and") || name.equals("or"))) {
            return function(
                    name,
                    Lists.partition(operands, CONDITIONS_PER_METHOD).stream()
                            .map(part -> part.size() == 1
                                    ? part.get(0)
                                    : Expressions.call(builder, name, part.toArray(RexNode[]::new)))
                            .toList());
        }
        ResolvedFunction function = ScalarFunctions.resolve(name, Expressions.arguments(operands));
        if (name.equals("cast")) {
            return cast(operands.get(0), function.type());
        } else if (name.equals("case") && operands.size() > 2 * CONDITIONS_PER_METHOD + 1) {
            // The later branches become the ELSE. They are cast first, or they would find a common type of their own.
            List<RexNode> first = new ArrayList<>(operands.subList(0, 2 * CONDITIONS_PER_METHOD));
            first.add(Expressions.call(
                    builder,
                    name,
                    IntStream.range(first.size(), operands.size())
                            .mapToObj(i -> Expressions.cast(
                                    builder,
                                    operands.get(i),
                                    function.parameters().get(i)))
                            .toArray(RexNode[]::new)));
            return function(name, first);
        } else if (name.equals("in")
                && operands.stream()
                        .skip(1)
                        .allMatch(item -> item instanceof RexDynamicParam || Expressions.isConstant(item))) {
            return lookUp(operands, function.parameters().get(0));
        }
        StringBuilder body = new StringBuilder();
        List<String> values = new ArrayList<>();
        List<String> boxed = new ArrayList<>();
        for (int i = 0; i < operands.size(); i++) {
            ValueType type = function.parameters().get(i);
            String value = cast(operands.get(i), type);
            if (function.nulls().isStrict()) {
                body.append("Object a" + i + " = " + value + "; if (a" + i + " == null) return null; ");
                value = "a" + i;
            }
            boxed.add(value);
            values.add(function.nulls().isStrict() ? typed(value, type) : value);
        }
        String code = PLACEHOLDER
                .matcher(function.code())
                .replaceAll(found -> Matcher.quoteReplacement(
                        switch (found.group(1)) {
                            case "*" -> array(boxed);
                            case "type" -> type(function.type());
                            case "lastType" -> type(function.parameters().get(operands.size() - 1));
                            case "cache" -> cache();
                            case "zone", "now", "partition" -> found.group(1);
                            default -> values.get(Integer.parseInt(found.group(1)));
                        }));
        return method(body + (code.endsWith(";") ? code : "return " + code + ";"));
    }

    /** Whether it has one value for all rows. */
    private static boolean isFixed(RexNode node) {
        return node instanceof RexDynamicParam
                || Expressions.isConstant(node)
                || (node instanceof RexCall call
                        && call.getOperator().isDeterministic()
                        && !(call.getOperator() instanceof ScalarOperator.Variable)
                        && !(call.getOperator() instanceof ScalarOperator.UserCall)
                        && call.getOperands().stream().allMatch(CodeGenerator::isFixed));
    }

    /** Keeps a value from the first row that reaches it. No earlier, since it may fail where a condition guards it. */
    private String once(String value) {
        String kept = "kept" + memberCount++;
        members.append("private Object ").append(kept).append(";\n");
        return method("if (" + kept + " == null) " + kept + " = " + value + "; return " + kept + ";");
    }

    /** The set is made for the first row, since parameters are bound only after the evaluator is. */
    private String lookUp(List<RexNode> operands, ValueType type) {
        List<String> values =
                operands.stream().map(operand -> cast(operand, type)).toList();
        String set = "members" + memberCount++;
        members.append("private InSet ").append(set).append(";\n");
        return method("if (" + set + " == null) " + set + " = new InSet(" + array(values.subList(1, values.size()))
                + "); return " + set + ".contains(" + values.get(0) + ");");
    }

    private static String typed(String value, ValueType type) {
        String cast = "((" + type.valueClass().getName() + ") " + value + ")";
        Class<?> unboxed = MethodType.methodType(type.valueClass()).unwrap().returnType();
        return unboxed.isPrimitive() ? cast + "." + unboxed.getName() + "Value()" : cast;
    }

    private String cast(RexNode value, ValueType to) {
        if (Expressions.typeOf(value).sameAs(to)) {
            return expression(value);
        }
        Object written = Expressions.constantValue(value);
        // A constant that does not convert must fail only if a row reaches it.
        Object converted = written == null ? null : convertedOrNull(written, to);
        if (converted != null) {
            return constant(converted);
        }
        String cast = "Casts.cast(" + expression(value) + ", " + type(to) + ", zone)";
        return isFixed(value) && !Expressions.isConstant(value) ? once(cast) : cast;
    }

    private @Nullable Object convertedOrNull(Object value, ValueType to) {
        try {
            return Casts.cast(value, to, zone);
        } catch (ArithmeticException | IllegalArgumentException | DateTimeException e) {
            return null;
        }
    }

    private String type(ValueType type) {
        return "((ValueType) " + constant(type) + ")";
    }

    private String constant(@Nullable Object value) {
        constants.add(value);
        return "constants[" + (constants.size() - 1) + "]";
    }

    private String cache() {
        String name = "cache" + memberCount++;
        members.append("private final CallSiteCache ").append(name).append(" = new CallSiteCache();\n");
        return name;
    }

    private String method(String body) {
        String name = "e" + memberCount++;
        members.append("final Object " + name + "(Object[] row) throws Exception { " + body + " }\n");
        return name + "(row)";
    }
}
