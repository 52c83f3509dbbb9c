package io.tidemill.sql.internal.frame;

import io.tidemill.sql.internal.analysis.Columns;
import io.tidemill.sql.internal.analysis.Operation;
import io.tidemill.sql.internal.analysis.Term;
import io.tidemill.sql.internal.analysis.UnknownColumnException;
import io.tidemill.sql.internal.types.Coercion;
import io.tidemill.sql.internal.types.Names;
import io.tidemill.sql.internal.types.ValueType;
import io.tidemill.sql.internal.types.ValueType.Scalar;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.sql.SqlKind;

/** The frame calls that are short for a selection, a join or a grouping. */
public final class Reshaping {
    private Reshaping() {}

    public static Relation withColumn(Relation input, String name, Term value) {
        List<Term> columns = input.ordinals();
        List<Integer> replaced = input.columns().find(null, name);
        replaced.forEach(index -> columns.set(index, new Term.Alias(value, name)));
        if (replaced.isEmpty()) {
            columns.add(new Term.Alias(value, name));
        }
        return input.select(columns);
    }

    public static Relation rename(Relation input, String name, String newName) {
        List<Term> columns = input.ordinals();
        input.columns()
                .find(null, name)
                .forEach(index -> columns.set(index, new Term.Alias(columns.get(index), newName)));
        return input.select(columns);
    }

    public static Relation drop(Relation input, Collection<Integer> indexes) {
        return input.select(IntStream.range(0, input.schema().size())
                .filter(i -> !indexes.contains(i))
                .<Term>mapToObj(Term.Ordinal::new)
                .toList());
    }

    public static Relation drop(Relation input, Term column) {
        try {
            if (column instanceof Term.Name name) {
                Columns.Match match = input.columns().resolve(name.parts());
                return match.path().isEmpty() ? drop(input, List.of(match.index())) : input;
            }
            return column instanceof Term.Reference reference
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
        List<Term> keys = names.stream()
                .<Term>map(name -> new Term.Ordinal(indexOf(input, name)))
                .distinct()
                .toList();
        List<Term> all = input.ordinals();
        List<Term> firsts = IntStream.range(0, all.size())
                .<Term>mapToObj(i -> keys.contains(all.get(i))
                        ? all.get(i)
                        : new Term.Alias(
                                Term.call("first", all.get(i)),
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
                        ? new Term.Alias(new Term.Literal(null, Scalar.NULL), name)
                        : (Term) new Term.Ordinal(indexOf(input, name)))
                .toList());
    }

    public static JoinRelType joinType(String kind) {
        return switch (Names.folded(kind).replace("_", "")) {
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
        Term condition = new Term.Literal(true, Scalar.BOOLEAN);
        List<Term> columns = new ArrayList<>();
        List<Term> shared = new ArrayList<>();
        for (String name : names) {
            Term ofLeft = new Term.Ordinal(indexOf(left, name));
            Term ofRight = new Term.Ordinal(left.schema().size() + indexOf(right, name));
            Term equal = Term.call("=", ofLeft, ofRight);
            condition = shared.isEmpty() ? equal : Term.call("and", condition, equal);
            Collections.addAll(shared, ofLeft, ofRight);
            columns.add(
                    type == JoinRelType.FULL
                            ? new Term.Alias(
                                    Term.call("coalesce", ofLeft, ofRight),
                                    left.schema().field(indexOf(left, name)).name())
                            : type == JoinRelType.RIGHT ? ofRight : ofLeft);
        }
        Relation joined = left.join(right, condition, type);
        joined.ordinals().stream().filter(column -> !shared.contains(column)).forEach(columns::add);
        return joined.select(columns);
    }
}
