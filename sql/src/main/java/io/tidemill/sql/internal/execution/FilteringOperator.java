package io.tidemill.sql.internal.execution;

import io.tidemill.rdd.RDD;
import java.util.List;

/** An operator that can spare the work for rows that a join further up will drop. */
interface FilteringOperator extends PhysicalOperator {
    /** Any of the rows that the filters rule out may be missing. */
    RDD<Object[]> rows(QueryExecution execution, List<KeyFilter> filters);

    @Override
    default RDD<Object[]> rows(QueryExecution execution) {
        return rows(execution, List.of());
    }

    /** The operator itself, or else one that ignores filters. */
    static FilteringOperator of(PhysicalOperator operator) {
        return operator instanceof FilteringOperator filtering
                ? filtering
                : (execution, filters) -> operator.rows(execution);
    }
}
