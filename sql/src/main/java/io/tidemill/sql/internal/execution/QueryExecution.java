package io.tidemill.sql.internal.execution;

import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.mill.PlannedRDD;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Step;
import io.tidemill.sql.internal.algebra.Estimates;
import io.tidemill.sql.internal.algebra.Shared;
import io.tidemill.sql.internal.codegen.Bindings;
import io.tidemill.sql.internal.codegen.Evaluator;
import io.tidemill.sql.internal.codegen.GeneratedCode;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rex.RexDynamicParam;
import org.apache.calcite.rex.RexLiteral;
import org.apache.calcite.rex.RexNode;
import org.jspecify.annotations.Nullable;

/** One run of a plan: what fills its input slots and its parameters, and the rows of its shared parts so far. */
public record QueryExecution(
        Mill mill, List<RowSource> sources, Bindings bindings, long broadcastBytes, Map<Shared, RDD<Object[]>> shared) {
    /** Below this, a second partition costs more than it saves. */
    static final long SMALL_BYTES = 1 << 20;

    /** A guess, which may be too small. It is infinite if the size of a source is unknown. */
    public double bytes(RelNode node) {
        return estimates().bytes(node);
    }

    public Estimates estimates() {
        return new Estimates(sources.stream().map(RowSource::statistics).toList());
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
        return step(input, Step.push(step));
    }

    <T, R> RDD<R> step(RDD<T> input, Step<T, R> step) {
        return mill.rdd(PlannedRDD.planOf(input).then(Origin.capture("sql"), step));
    }

    /** The parts give their columns one after another. */
    RDD<Object[]> project(RDD<Object[]> input, List<GeneratedCode> parts) {
        Bindings bound = bindings;
        return push(input, (task, partition, out) -> {
            List<Evaluator> evaluators = new ArrayList<>();
            for (GeneratedCode code : parts) {
                evaluators.add(code.open(bound, partition));
            }
            if (evaluators.size() == 1) {
                Evaluator only = evaluators.get(0);
                return row -> out.accept(only.project(row));
            }
            return row -> {
                List<@Nullable Object> values = new ArrayList<>();
                for (Evaluator evaluator : evaluators) {
                    Collections.addAll(values, evaluator.project(row));
                }
                out.accept(values.toArray());
            };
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
