package io.tidemill.sql.internal.execution;

import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.rdd.internal.plan.Downstream;
import io.tidemill.sql.internal.codegen.Bindings;
import io.tidemill.sql.internal.codegen.Evaluator;
import io.tidemill.sql.internal.codegen.GeneratedCode;
import java.io.Serializable;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import org.apache.calcite.rel.core.JoinRelType;
import org.jspecify.annotations.Nullable;

/** What a kind of join makes of a row and the rows of the other side that have its key. */
record JoinMatches(JoinRelType type, @Nullable GeneratedCode condition, int leftWidth, int rightWidth)
        implements Serializable {
    Probe open(Bindings bindings, int partition, Downstream<? super Object[]> out) throws Exception {
        return new Probe(this, condition == null ? null : condition.open(bindings, partition), out);
    }

    /** Belongs to one task. */
    record Probe(JoinMatches join, @Nullable Evaluator condition, Downstream<? super Object[]> out) {
        /** Joins all the rows of one key. */
        void all(Iterable<Tuple> lefts, Iterable<Tuple> rights) throws Exception {
            BitSet matched = join.type.generatesNullsOnLeft() ? new BitSet() : null;
            for (Tuple left : lefts) {
                one(left.values(), true, rights, matched);
            }
            if (matched != null) {
                int index = 0;
                for (Tuple right : rights) {
                    if (!matched.get(index++)) {
                        one(right.values(), false, List.of(), null);
                    }
                }
            }
        }

        /** Joins one row, and notes in {@code matched} which candidates it met. */
        void one(Object[] row, boolean isLeft, Iterable<Tuple> candidates, @Nullable BitSet matched) throws Exception {
            JoinRelType type = join.type;
            boolean pairs = type != JoinRelType.SEMI && type != JoinRelType.ANTI && type != JoinRelType.LEFT_MARK;
            boolean found = false;
            boolean unknown = false;
            int index = 0;
            for (Iterator<Tuple> others = candidates.iterator(); (pairs || !found) && others.hasNext(); index++) {
                Object[] other = others.next().values();
                Object[] both = isLeft ? ColumnIndexes.concat(row, other) : ColumnIndexes.concat(other, row);
                Object verdict = condition == null ? (Object) true : condition.value(both);
                unknown |= verdict == null;
                if (verdict instanceof Boolean truth && truth) {
                    found = true;
                    if (pairs) {
                        out.accept(both);
                    }
                    if (matched != null) {
                        matched.set(index);
                    }
                }
            }
            if (type == JoinRelType.LEFT_MARK) {
                out.accept(ColumnIndexes.concat(row, new Object[] {(unknown && !found) ? null : found}));
            } else if (type == (found ? JoinRelType.SEMI : JoinRelType.ANTI)) {
                out.accept(row);
            } else if (!found && isLeft && type.generatesNullsOnRight()) {
                out.accept(Arrays.copyOf(row, join.leftWidth + join.rightWidth));
            } else if (!found && !isLeft && type.generatesNullsOnLeft()) {
                out.accept(ColumnIndexes.concat(new Object[join.leftWidth], row));
            }
        }
    }
}
