package io.tidemill.sql.internal.frame;

import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.StorageLevel;
import io.tidemill.sql.internal.algebra.Statistics;
import io.tidemill.sql.internal.analysis.AnalyzedPlan;
import io.tidemill.sql.internal.execution.DoubtfulText;
import io.tidemill.sql.internal.execution.RowSource;
import io.tidemill.sql.internal.functions.ScalarFunctions;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.calcite.util.ImmutableBitSet;
import org.jspecify.annotations.Nullable;

/** Where a frame's rows come from: a source, an operation on other frames, or one frame under other names. Each may be cached. */
final class FrameLineage {
    private final Struct schema;
    private final @Nullable AnalyzedPlan operation;
    private final List<FrameLineage> inputs;
    private final List<@Nullable Object> parameters;
    private final @Nullable RowSource source;
    private final boolean hasDoubts;
    private volatile @Nullable RDD<Tuple> cached;
    private volatile Statistics cachedSize = Statistics.UNKNOWN;
    private volatile Map<Integer, DoubtfulText> cachedDoubts = Map.of();

    FrameLineage(Struct schema, RowSource source) {
        this.schema = schema;
        this.operation = null;
        this.inputs = List.of();
        this.parameters = List.of();
        this.source = source;
        this.hasDoubts = !source.doubts().isEmpty();
    }

    FrameLineage(AnalyzedPlan operation, List<Relation> inputs, List<@Nullable Object> parameters) {
        this.schema = operation.schema();
        this.operation = operation;
        this.inputs = inputs.stream().map(Relation::lineage).toList();
        this.parameters = parameters;
        this.source = null;
        this.hasDoubts = this.inputs.stream().anyMatch(FrameLineage::hasDoubts);
    }

    /** The rows of the input, whose schema differs only in its names. That takes no planning. */
    FrameLineage(Struct schema, FrameLineage input) {
        this.schema = schema;
        this.operation = null;
        this.inputs = List.of(input);
        this.parameters = List.of();
        this.source = null;
        this.hasDoubts = input.hasDoubts;
    }

    Struct schema() {
        return schema;
    }

    /** What fills the slots and parameters of a shape. A source is named after the nearest view that holds it. */
    static final class Contents {
        final List<RowSource> sources = new ArrayList<>();
        final List<String> names = new ArrayList<>();
        final List<@Nullable Object> values = new ArrayList<>();
        private final Map<FrameLineage, Integer> finished = new HashMap<>();

        /** The rows that decide whose time the query sees, which are none if it does not ask for the time. */
        Stream<RDD<?>> clockInputs() {
            boolean asks = finished.keySet().stream()
                    .anyMatch(step -> step.operation != null
                            && step.operation.builtIns().stream().anyMatch(ScalarFunctions::readsTheClock));
            return asks ? sources.stream().map(source -> source.rows(new BitSet())) : Stream.empty();
        }

        List<Statistics> statistics() {
            return sources.stream().map(RowSource::statistics).toList();
        }
    }

    /** The tree's shape. Its sources and parameters are added to the contents. */
    QueryPlanner.Shape shape(Contents contents, String name) {
        FrameLineage step = this;
        RDD<Tuple> rows = cached;
        while (rows == null && step.operation == null && step.source == null) {
            step = step.inputs.get(0);
            rows = step.cached;
        }
        return step.shape(contents, name, rows);
    }

    private QueryPlanner.Shape shape(Contents contents, String name, @Nullable RDD<Tuple> rows) {
        Integer earlier = contents.finished.get(this);
        if (earlier != null) {
            return new QueryPlanner.Shape(null, null, earlier, List.of());
        }
        QueryPlanner.Shape shape;
        if (rows != null || operation == null) {
            contents.sources.add(
                    rows == null
                            ? Objects.requireNonNull(source)
                            : RowSource.of(rows, cachedSize).doubting(cachedDoubts));
            contents.names.add(name);
            shape = new QueryPlanner.Shape(schema, null, 0, List.of());
        } else {
            contents.values.addAll(parameters);
            List<QueryPlanner.Shape> shapes = new ArrayList<>();
            for (FrameLineage input : inputs) {
                int view = shapes.size() - inputs.size() + operation.tables().size();
                shapes.add(input.shape(
                        contents, view < 0 ? name : operation.tables().get(view).name()));
            }
            shape = new QueryPlanner.Shape(null, operation.algebra(), parameters.size(), shapes);
        }
        contents.finished.put(this, contents.finished.size());
        return shape;
    }

    synchronized void persist(Supplier<RowSource> uncached, StorageLevel level) {
        if (cached == null) {
            RowSource rows = uncached.get();
            cachedSize = rows.statistics();
            cachedDoubts = rows.doubts();
            cached = rows.rows(ImmutableBitSet.range(schema.size()).toBitSet())
                    .map(Tuple::new)
                    .persist(level);
        }
    }

    /** Whether any source has doubts, which is cheaper to learn than where they end up. */
    boolean hasDoubts() {
        return hasDoubts;
    }

    synchronized void unpersist() {
        RDD<Tuple> rows = cached;
        cached = null;
        if (rows != null) {
            rows.unpersist();
        }
    }
}
