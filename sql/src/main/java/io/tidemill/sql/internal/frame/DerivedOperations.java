package io.tidemill.sql.internal.frame;

import io.tidemill.formats.internal.types.Coercion;
import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.sql.internal.analysis.ColumnExpression;
import io.tidemill.sql.internal.analysis.ColumnScope;
import io.tidemill.sql.internal.analysis.Operation;
import io.tidemill.sql.internal.analysis.UnknownColumnException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.sql.SqlKind;

/** The frame calls that are short for a selection, a join or a grouping. */
public final class DerivedOperations {
    private DerivedOperations() {}

    public static Relation withColumn(Relation input, String name, ColumnExpression value) {
        List<ColumnExpression> columns = input.ordinals();
        List<Integer> replaced = input.columns().find(null, name);
        replaced.forEach(index -> columns.set(index, new ColumnExpression.Alias(value, name)));
        if (replaced.isEmpty()) {
            columns.add(new ColumnExpression.Alias(value, name));
        }
        return input.select(columns);
    }

    public static Relation rename(Relation input, String name, String newName) {
        List<Integer> alike = input.columns().find(null, name);
        // JSON may have keys that differ only in case, and this is how they are told apart.
        List<Integer> exact = alike.stream()
                .filter(index -> input.schema().field(index).name().equals(name))
                .toList();
        return input.renamed(Set.copyOf(exact.isEmpty() ? alike : exact), newName);
    }

    public static Relation drop(Relation input, Collection<Integer> indexes) {
        return input.select(IntStream.range(0, input.schema().size())
                .filter(i -> !indexes.contains(i))
                .<ColumnExpression>mapToObj(ColumnExpression.Ordinal::new)
                .toList());
    }

    public static Relation drop(Relation input, ColumnExpression column) {
        try {
            if (column instanceof ColumnExpression.Name name) {
                ColumnScope.Match match = input.columns().resolve(name.parts());
                return match.path().isEmpty() ? drop(input, List.of(match.index())) : input;
            }
            return column instanceof ColumnExpression.Reference reference
                    ? drop(input, List.of(reference.attribute().positionIn(input.attributes())))
                    : input;
        } catch (UnknownColumnException absent) {
            return input;
        }
    }

    /** The position of the column with exactly this name, in which a dot is a letter like any other. */
    public static int indexOf(Relation input, String name) {
        return input.columns().resolve(List.of(name)).index();
    }

    /** Keeps the first row for each value of the named columns. */
    public static Relation dropDuplicates(Relation input, List<String> names) {
        List<ColumnExpression> keys = names.stream()
                .<ColumnExpression>map(name -> new ColumnExpression.Ordinal(indexOf(input, name)))
                .distinct()
                .toList();
        List<ColumnExpression> all = input.ordinals();
        List<ColumnExpression> firsts = IntStream.range(0, all.size())
                .<ColumnExpression>mapToObj(i -> keys.contains(all.get(i))
                        ? all.get(i)
                        : new ColumnExpression.Alias(
                                ColumnExpression.call("first", all.get(i)),
                                input.schema().field(i).name()))
                .toList();
        Relation grouped = input.aggregate(Operation.Grouping.PLAIN, keys, firsts);
        return grouped.select(grouped.ordinals().subList(keys.size(), keys.size() + all.size()));
    }

    public static Relation unionByName(Relation left, Relation right, boolean allowMissing) {
        List<String> names = new ArrayList<>(left.schema().names());
        right.schema().names().stream()
                .filter(name -> left.columns().find(null, name).isEmpty())
                .forEach(names::add);
        Relation first = arranged(left, names, allowMissing);
        Relation second = arranged(right, names, allowMissing);
        for (int i = 0; i < names.size(); i++) {
            ValueType one = first.schema().field(i).type();
            ValueType other = second.schema().field(i).type();
            if (!Coercion.fieldsAlign(one, other)) {
                throw new UnsupportedOperationException(
                        "unionByName cannot match the nested fields of '%s', which is %s on one side and %s on the other. Rebuild it with struct(...), with the same fields in the same order."
                                .formatted(names.get(i), one, other));
            }
        }
        return first.combine(second, SqlKind.UNION, true);
    }

    private static Relation arranged(Relation input, List<String> names, boolean allowMissing) {
        return input.select(names.stream()
                .map(name -> allowMissing && input.columns().find(null, name).isEmpty()
                        ? new ColumnExpression.Alias(new ColumnExpression.Literal(null, Scalar.NULL), name)
                        : (ColumnExpression) new ColumnExpression.Ordinal(indexOf(input, name)))
                .toList());
    }

    public static JoinRelType joinType(String kind) {
        return switch (Identifiers.folded(kind).replace("_", "")) {
            case "inner", "cross" -> JoinRelType.INNER;
            case "left", "leftouter" -> JoinRelType.LEFT;
            case "right", "rightouter" -> JoinRelType.RIGHT;
            case "full", "outer", "fullouter" -> JoinRelType.FULL;
            case "semi", "leftsemi" -> JoinRelType.SEMI;
            case "anti", "leftanti" -> JoinRelType.ANTI;
            default ->
                throw new IllegalArgumentException("There is no join kind '" + kind
                        + "'. Use inner, cross, left, right, full, left_semi or left_anti.");
        };
    }

    /** The shared columns come first, once each. */
    public static Relation joinUsing(Relation left, Relation right, List<String> names, JoinRelType type) {
        ColumnExpression condition = new ColumnExpression.Literal(true, Scalar.BOOLEAN);
        List<ColumnExpression> columns = new ArrayList<>();
        List<ColumnExpression> shared = new ArrayList<>();
        for (String name : names) {
            ColumnExpression ofLeft = new ColumnExpression.Ordinal(indexOf(left, name));
            ColumnExpression ofRight =
                    new ColumnExpression.Ordinal(left.schema().size() + indexOf(right, name));
            ColumnExpression equal = ColumnExpression.call("=", ofLeft, ofRight);
            condition = shared.isEmpty() ? equal : ColumnExpression.call("and", condition, equal);
            Collections.addAll(shared, ofLeft, ofRight);
            columns.add(
                    type == JoinRelType.FULL
                            ? new ColumnExpression.Alias(
                                    ColumnExpression.call("coalesce", ofLeft, ofRight),
                                    left.schema().field(indexOf(left, name)).name())
                            : type == JoinRelType.RIGHT ? ofRight : ofLeft);
        }
        Relation joined = left.join(right, condition, type);
        joined.ordinals().stream().filter(column -> !shared.contains(column)).forEach(columns::add);
        return joined.select(columns);
    }
}
