package io.tidemill.sql.internal.analysis;

import io.tidemill.sql.internal.algebra.Expressions;
import io.tidemill.sql.internal.algebra.PositionedException;
import java.util.EnumSet;
import java.util.Set;
import org.apache.calcite.rel.RelFieldCollation;
import org.apache.calcite.rex.RexFieldCollation;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;

/** A key of ORDER BY, apart from its direction. Null is least unless the key says otherwise. */
record SortKey(SqlNode value, boolean descending, boolean nullsFirst) {
    static SortKey of(SqlNode node) {
        if (!node.isA(EnumSet.of(SqlKind.DESCENDING, SqlKind.NULLS_FIRST, SqlKind.NULLS_LAST))) {
            return new SortKey(node, false, true);
        }
        SortKey inner = of(((SqlCall) node).operand(0));
        return node.getKind() == SqlKind.DESCENDING
                ? new SortKey(inner.value, true, false)
                : new SortKey(inner.value, inner.descending, node.getKind() == SqlKind.NULLS_FIRST);
    }

    RexNode checked(RexNode bound) {
        if (!Expressions.typeOf(bound).isComparable()) {
            throw PositionedException.of(
                    value.getParserPosition(),
                    "Maps have no order. Sort by a value in the map, or by map_entries(...).");
        }
        return bound;
    }

    RelFieldCollation ofColumn(int index) {
        return new RelFieldCollation(
                index,
                descending ? RelFieldCollation.Direction.DESCENDING : RelFieldCollation.Direction.ASCENDING,
                nullsFirst ? RelFieldCollation.NullDirection.FIRST : RelFieldCollation.NullDirection.LAST);
    }

    RexFieldCollation ofValue(RexNode bound) {
        SqlKind nulls = nullsFirst ? SqlKind.NULLS_FIRST : SqlKind.NULLS_LAST;
        return new RexFieldCollation(checked(bound), descending ? Set.of(SqlKind.DESCENDING, nulls) : Set.of(nulls));
    }
}
