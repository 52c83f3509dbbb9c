package io.tidemill.sql.internal.execution;

import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.StorageLevel;
import io.tidemill.sql.internal.algebra.Shared;

/** Gives all users of a shared part one RDD, whose shuffles then run once. Its rows are kept if they might not repeat. */
record SharedExec(Shared node, PhysicalOperator input, boolean kept) implements PhysicalOperator {
    static PhysicalOperator compile(Shared node, PlanCompiler compiler) {
        PhysicalOperator operator = compiler.shared().get(node);
        if (operator == null) {
            operator = new SharedExec(node, compiler.compile(node.getInput()), node.mustBeKept());
            compiler.shared().put(node, operator);
        }
        return operator;
    }

    @Override
    public RDD<Object[]> rows(QueryExecution execution) {
        RDD<Object[]> rows = execution.shared().get(node);
        if (rows == null) {
            rows = input.rows(execution);
            if (kept) {
                rows = rows.map(Tuple::new)
                        .persist(StorageLevel.MEMORY_AND_DISK)
                        .map(Tuple::values);
            }
            execution.shared().put(node, rows);
        }
        return rows;
    }
}
