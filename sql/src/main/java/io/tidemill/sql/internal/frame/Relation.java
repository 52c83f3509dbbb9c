package io.tidemill.sql.internal.frame;

import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.StorageLevel;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.sql.internal.algebra.Estimates;
import io.tidemill.sql.internal.algebra.Statistics;
import io.tidemill.sql.internal.analysis.Attribute;
import io.tidemill.sql.internal.analysis.ColumnExpression;
import io.tidemill.sql.internal.analysis.ColumnScope;
import io.tidemill.sql.internal.analysis.Operation;
import io.tidemill.sql.internal.analysis.UnknownColumnException;
import io.tidemill.sql.internal.codegen.Bindings;
import io.tidemill.sql.internal.execution.BroadcastBudget;
import io.tidemill.sql.internal.execution.DoubtfulText;
import io.tidemill.sql.internal.execution.QueryExecution;
import io.tidemill.sql.internal.execution.RowSource;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.sql.SqlKind;
import org.jspecify.annotations.Nullable;

/** A frame, in the engine's types. Deriving one checks the operation at once; only {@link #rows} optimizes and compiles. */
public record Relation(
        SqlSession session,
        List<Attribute> attributes,
        FrameLineage lineage,
        @Nullable Selection selection) {
    /** How this was selected, so that a later filter or sort can still name a column that was left out. */
    record Selection(Relation input, List<ColumnExpression> columns) {}

    Relation(SqlSession session, List<Attribute> attributes, FrameLineage lineage) {
        this(session, attributes, lineage, null);
    }

    public static Relation of(SqlSession session, Struct schema, RowSource source) {
        return new Relation(
                session,
                schema.names().stream()
                        .map(name -> new Attribute(name, "", null))
                        .toList(),
                new FrameLineage(schema, source));
    }

    public Struct schema() {
        return lineage.schema();
    }

    public ColumnScope columns() {
        return new ColumnScope(
                schema().fields(), attributes.stream().map(Attribute::qualifier).toList());
    }

    /** An expression for each column, in a list that may be changed. */
    public List<ColumnExpression> ordinals() {
        return IntStream.range(0, attributes.size())
                .mapToObj(ColumnExpression.Ordinal::new)
                .collect(Collectors.toCollection(ArrayList::new));
    }

    public Relation as(String alias) {
        return new Relation(
                session,
                attributes.stream()
                        .map(column -> new Attribute(column.toString(), alias, column))
                        .toList(),
                lineage);
    }

    /** The same columns, over rows that an RDD operator has rearranged. */
    public Relation rearranged(UnaryOperator<RDD<Tuple>> operator) {
        RowSource rows = needed -> operator.apply(rows().map(Tuple::new)).map(Tuple::values);
        return new Relation(
                session,
                attributes,
                new FrameLineage(
                        schema(), rows.doubting(lineage.hasDoubts() ? planned().doubts() : Map.of())));
    }

    public Relation select(List<ColumnExpression> columns) {
        Parameters parameters = new Parameters();
        Relation selected = apply(new Operation.Select(bind(columns, parameters)), parameters);
        return new Relation(session, selected.attributes, selected.lineage, new Selection(this, columns));
    }

    /** Gives a new name to the columns at these positions. */
    Relation renamed(Set<Integer> indexes, String name) {
        List<Field> fields = new ArrayList<>(schema().fields());
        List<Attribute> columns = new ArrayList<>(attributes.size());
        List<ColumnExpression> selected = ordinals();
        attributes.forEach(column -> columns.add(new Attribute(column.toString(), column.qualifier(), column)));
        for (int index : indexes) {
            fields.set(index, fields.get(index).named(name));
            columns.set(index, new Attribute(name, "", null));
            selected.set(index, new ColumnExpression.Alias(selected.get(index), name));
        }
        return new Relation(
                session, columns, new FrameLineage(new Struct(fields), lineage), new Selection(this, selected));
    }

    public Relation filter(ColumnExpression condition) {
        return reachingBack(input -> {
            Parameters parameters = new Parameters();
            return input.apply(new Operation.Filter(parameters.bind(condition, input.attributes, true)), parameters);
        });
    }

    public Relation sort(List<ColumnExpression> keys) {
        return reachingBack(input -> {
            Parameters parameters = new Parameters();
            return input.apply(new Operation.Sort(input.bind(keys, parameters)), parameters);
        });
    }

    public Relation aggregate(Operation.Grouping grouping, List<ColumnExpression> keys, List<ColumnExpression> values) {
        Parameters parameters = new Parameters();
        return apply(new Operation.Aggregate(grouping, bind(keys, parameters), bind(values, parameters)), parameters);
    }

    public Relation limit(int offset, int count) {
        return apply(new Operation.Limit(offset, count), new Parameters());
    }

    public Relation combine(Relation other, SqlKind kind, boolean all) {
        return session.apply(new Operation.Combine(kind, all), List.of(this, other), new Parameters());
    }

    public Relation join(Relation right, ColumnExpression condition, JoinRelType type) {
        Parameters parameters = new Parameters();
        ColumnExpression bound = parameters.bind(
                condition,
                Stream.concat(attributes.stream(), right.attributes.stream()).toList(),
                true);
        return session.apply(new Operation.Join(type, bound), List.of(this, right), parameters);
    }

    private Relation apply(Operation operation, Parameters parameters) {
        return session.apply(operation, List.of(this), parameters);
    }

    private List<ColumnExpression> bind(List<ColumnExpression> expressions, Parameters parameters) {
        return ColumnExpression.spread(expressions).stream()
                .map(expression ->
                        parameters.bind(expression, attributes, expression instanceof ColumnExpression.Alias))
                .toList();
    }

    /** Applies an operation that keeps the columns. If it names one that was just selected away, that is carried along for it. */
    private Relation reachingBack(UnaryOperator<Relation> operation) {
        try {
            return operation.apply(this);
        } catch (UnknownColumnException unknown) {
            if (selection == null) {
                throw unknown;
            }
            ColumnExpression missing = unknown.column() instanceof ColumnExpression.Name name
                    ? new ColumnExpression.Ordinal(
                            selection.input.columns().resolve(name.parts()).index())
                    : unknown.column();
            if (selection.columns.contains(missing)) {
                throw unknown;
            }
            Relation wider = selection.input.select(Stream.concat(selection.columns.stream(), Stream.of(missing))
                    .toList());
            return wider.reachingBack(operation).select(ordinals());
        }
    }

    public RDD<Object[]> rows() {
        return planned().rows(new BitSet());
    }

    /** Gives the rows to an action that does not keep their RDD, so that what its joins hold is released at once. */
    public <R> R run(Function<RDD<Object[]>, R> action) {
        return BroadcastBudget.of(session.mill()).during(() -> action.apply(rows()));
    }

    /** As {@link #run}, for an action without a result. */
    public void save(Consumer<RDD<Object[]>> action) {
        run(rows -> {
            action.accept(rows);
            return true;
        });
    }

    public String explain() {
        FrameLineage.Contents contents = new FrameLineage.Contents();
        return QueryPlanner.withinTheStack(() -> session.planner().describe(compile(contents), contents));
    }

    private QueryPlanner.Compiled compile(FrameLineage.Contents contents) {
        return QueryPlanner.withinTheStack(() -> session.planner().compile(lineage.shape(contents, "frame"), contents));
    }

    public void persist(StorageLevel level) {
        lineage.persist(this::planned, level);
    }

    public void unpersist() {
        lineage.unpersist();
    }

    /** The whole plan as a source, which gives all columns whichever are asked for. */
    private RowSource planned() {
        FrameLineage.Contents contents = new FrameLineage.Contents();
        QueryPlanner.Compiled plan = compile(contents);
        Mill mill = session.mill();
        QueryExecution execution = new QueryExecution(
                mill,
                contents.sources,
                Bindings.of(contents.values, session.zone(), mill.now(contents::clockInputs)),
                SqlSettings.broadcastBytes(mill),
                new HashMap<>());
        Map<Integer, DoubtfulText> doubts = TextOrder.check(plan.algebra(), contents.sources);
        return new RowSource() {
            @Override
            public Map<Integer, DoubtfulText> doubts() {
                return doubts;
            }

            @Override
            public RDD<Object[]> rows(BitSet needed) {
                return Origin.capture("query").during(() -> plan.operator().rows(execution));
            }

            @Override
            public Statistics statistics() {
                Estimates estimates = execution.estimates();
                return Statistics.of(estimates.rows(plan.algebra()), estimates.bytes(plan.algebra()));
            }
        };
    }
}
