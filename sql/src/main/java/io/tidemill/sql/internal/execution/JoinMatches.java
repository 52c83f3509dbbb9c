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
import org.apache.calcite.rel.core.JoinRelType;
import org.jspecify.annotations.Nullable;

/**
 * What a kind of join makes of a row and the rows of the other side that have its key. Columns past a side's width are
 * computed keys, and are left out.
 */
record JoinMatches(JoinRelType type, @Nullable GeneratedCode condition, int leftWidth, int rightWidth)
        implements Serializable {
    Probe open(Bindings bindings, int partition, Downstream<? super Object[]> out) throws Exception {
        return new Probe(this, condition == null ? null : condition.open(bindings, partition), out);
    }

    /** Belongs to one task. */
    static final class Probe {
        private final JoinRelType type;
        private final int leftWidth;
        private final int rightWidth;
        private final boolean pairs;
        private final @Nullable Evaluator condition;
        private final Downstream<? super Object[]> out;
        /** Reused until a pair is passed on in it. */
        private Object @Nullable [] both;
        /** Whether the current row has met a match. */
        private boolean found;

        private Probe(JoinMatches join, @Nullable Evaluator condition, Downstream<? super Object[]> out) {
            this.type = join.type;
            this.leftWidth = join.leftWidth;
            this.rightWidth = join.rightWidth;
            this.pairs = type.projectsRight() && type != JoinRelType.LEFT_MARK;
            this.condition = condition;
            this.out = out;
        }

        /** Joins one row with a table of the other side. */
        void lookUp(Object[] row, boolean isLeft, ColumnIndexes keys, BroadcastTable table) throws Exception {
            for (int index = table.first(row, keys);
                    index != BroadcastTable.END && wantsMore();
                    index = table.next(index)) {
                meet(isLeft ? row : table.row(index), isLeft ? table.row(index) : row);
            }
            finish(row, isLeft);
        }

        /** Joins all the rows of one key. */
        void all(Iterable<Tuple> lefts, Iterable<Tuple> rights) throws Exception {
            BitSet matched = type.generatesNullsOnLeft() ? new BitSet() : null;
            for (Tuple left : lefts) {
                Iterator<Tuple> others = rights.iterator();
                for (int index = 0; wantsMore() && others.hasNext(); index++) {
                    if (meet(left.values(), others.next().values()) && matched != null) {
                        matched.set(index);
                    }
                }
                finish(left.values(), true);
            }
            if (matched != null) {
                int index = 0;
                for (Tuple right : rights) {
                    if (!matched.get(index++)) {
                        finish(right.values(), false);
                    }
                }
            }
        }

        /** Tries two rows with equal keys, and says whether they match. */
        boolean meet(Object[] left, Object[] right) throws Exception {
            if (pairs || condition != null) {
                Object[] row = both == null ? new Object[leftWidth + rightWidth] : both;
                System.arraycopy(left, 0, row, 0, leftWidth);
                System.arraycopy(right, 0, row, leftWidth, rightWidth);
                boolean holds = condition == null || condition.holds(row);
                both = holds && pairs ? null : row;
                if (!holds) {
                    return false;
                } else if (pairs) {
                    out.accept(row);
                }
            }
            found = true;
            return true;
        }

        private boolean wantsMore() {
            return pairs || !found;
        }

        /** Gives what is due for a row that has met all its candidates. */
        private void finish(Object[] row, boolean isLeft) throws Exception {
            if (type == JoinRelType.LEFT_MARK) {
                Object[] marked = Arrays.copyOf(row, leftWidth + 1);
                marked[leftWidth] = found;
                out.accept(marked);
            } else if (type == (found ? JoinRelType.SEMI : JoinRelType.ANTI)) {
                out.accept(row.length == leftWidth ? row : Arrays.copyOf(row, leftWidth));
            } else if (!found && (isLeft ? type.generatesNullsOnRight() : type.generatesNullsOnLeft())) {
                Object[] padded = new Object[leftWidth + rightWidth];
                System.arraycopy(row, 0, padded, isLeft ? 0 : leftWidth, isLeft ? leftWidth : rightWidth);
                out.accept(padded);
            }
            found = false;
        }
    }
}
