package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.Field;
import io.tidemill.sql.internal.algebra.ScalarOperator;
import java.util.List;
import org.apache.calcite.sql.SqlDynamicParam;
import org.apache.calcite.sql.SqlNode;

/** What the expressions of one statement share: its parameters, and the views and functions that it uses. */
record QueryNormalizer(Dependencies dependencies, List<Field> parameters, List<Integer> parameterOfMarker) {
    SqlNode parameter(SqlDynamicParam marker) {
        int index = parameterOfMarker.get(marker.getIndex());
        return new ScalarOperator.Parameter(index, parameters.get(index)).createCall(marker.getParserPosition());
    }

    /** A subquery is normalized when it is bound. */
    SqlNode query(SqlNode node) {
        return node;
    }
}
