package io.tidemill.sql.internal.execution;

import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.mill.PlannedRDD;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Step;
import io.tidemill.sql.internal.algebra.Explode;
import io.tidemill.sql.internal.algebra.PlanInput;
import io.tidemill.sql.internal.codegen.Bindings;
import io.tidemill.sql.internal.codegen.Evaluator;
import io.tidemill.sql.internal.codegen.GeneratedCode;
import java.util.List;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rex.RexDynamicParam;
import org.apache.calcite.rex.RexLiteral;
import org.apache.calcite.rex.RexNode;

/** One run of a plan: what fills its input slots and its parameters. */
public record QueryExecution(Mill mill, List<RowSource> sources, Bindings bindings, long broadcastBytes) {
    /** Below this, a second partition costs more than it saves. */
    private static final long SMALL_BYTES = 1 << 20;

    private static final long BYTES_PER_VALUE = 20;
    private static final long ITEMS_PER_ARRAY = 10;

    /** A guess that errs on the large side. */
    public double bytes(RelNode node) {
        double rowBytes = BYTES_PER_VALUE * (double) node.getRowType().getFieldCount();
        if (node instanceof PlanInput input) {
            return (double) sources.get(input.slot()).bytes();
        } else if (node instanceof Aggregate aggregate && aggregate.getGroupCount() == 0) {
            return rowBytes;
        } else if (node instanceof Sort sort && sort.fetch != null) {
            return Math.min(rowBytes * (double) count(sort.fetch), bytes(sort.getInput()));
        } else if (node instanceof Join join) {
            double left = bytes(join.getLeft());
            double right = join.getJoinType().projectsRight() ? bytes(join.getRight()) : 0;
            return left + right + left * right / rowBytes;
        }
        return node.getInputs().stream().mapToDouble(this::bytes).sum()
                * (double) (node instanceof Explode ? ITEMS_PER_ARRAY : 1);
    }

    /** How many partitions to shuffle the rows of a node into. */
    int partitions(RelNode node, RDD<?> rows) {
        return bytes(node) < SMALL_BYTES ? 1 : Math.max(mill.defaultParallelism(), rows.getNumPartitions());
    }

    /** The value of LIMIT or OFFSET. */
    long count(RexNode count) {
        Object value = count instanceof RexDynamicParam parameter
                ? bindings.values().get(parameter.getIndex())
                : RexLiteral.numberValue(count);
        if (!(value instanceof Number number) || number.longValue() < 0) {
            throw new IllegalArgumentException("LIMIT and OFFSET cannot be " + value + ". Use 0 or more.");
        }
        return number.longValue();
    }

    /** Adds a step that sets itself up once for each partition, and is fused with its neighbours. */
    <T, R> RDD<R> push(RDD<T> input, Step.Push<T, R> step) {
        return mill.rdd(PlannedRDD.planOf(input).then(Origin.capture("sql"), Step.push(step)));
    }

    RDD<Object[]> project(RDD<Object[]> input, GeneratedCode code) {
        Bindings bound = bindings;
        return push(input, (task, partition, out) -> {
            Evaluator evaluator = code.open(bound, partition);
            return row -> out.accept(evaluator.project(row));
        });
    }

    RDD<Object[]> filter(RDD<Object[]> input, GeneratedCode condition) {
        Bindings bound = bindings;
        return push(input, (task, partition, out) -> {
            Evaluator evaluator = condition.open(bound, partition);
            return row -> {
                if (evaluator.holds(row)) {
                    out.accept(row);
                }
            };
        });
    }
}
