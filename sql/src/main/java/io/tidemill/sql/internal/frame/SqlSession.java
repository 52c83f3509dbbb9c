package io.tidemill.sql.internal.frame;

import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.sql.internal.algebra.Statistics;
import io.tidemill.sql.internal.analysis.AnalysisRequest;
import io.tidemill.sql.internal.analysis.AnalyzedPlan;
import io.tidemill.sql.internal.analysis.Attribute;
import io.tidemill.sql.internal.analysis.Operation;
import io.tidemill.sql.internal.analysis.SqlCatalog;
import io.tidemill.sql.internal.analysis.UnreadFilesException;
import io.tidemill.sql.internal.execution.RowSource;
import io.tidemill.sql.internal.functions.UserAggregate;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** The views and functions of one SQL context. Thread-safe. */
public final class SqlSession {
    public static final int ROWS_PER_PARTITION = 20_000;

    private record Registered(Object function, ValueType type) {}

    private final Mill mill;
    private final QueryPlanner planner;
    private final BiFunction<String, String, Relation> reader;
    private final Map<String, Relation> views = new HashMap<>();
    private final Map<String, Registered> functions = new HashMap<>();
    private SqlCatalog catalog = new SqlCatalog(Map.of(), Map.of());

    /** {@code reader} makes a table of a format and a path that a query names. */
    public SqlSession(Tidemill mill, BiFunction<String, String, Relation> reader) {
        GuavaVersion.require();
        this.mill = Mill.of(mill);
        this.reader = reader;
        this.planner = QueryPlanner.of(this.mill);
    }

    public Mill mill() {
        return mill;
    }

    public ZoneId zone() {
        return mill.settings().get(SqlSettings.TIME_ZONE);
    }

    public synchronized SqlCatalog catalog() {
        return catalog;
    }

    QueryPlanner planner() {
        return planner;
    }

    public synchronized void putView(String name, Relation relation, boolean replace) {
        if (!replace && views.containsKey(Identifiers.folded(name))) {
            throw new IllegalArgumentException(
                    "The view '" + name + "' exists. Use createOrReplaceTempView to replace it.");
        }
        Identifiers.repeated(relation.schema().names()).ifPresent(column -> {
            throw new IllegalArgumentException(
                    "The view '%s' would have two columns named '%s'. Rename or drop one.".formatted(name, column));
        });
        views.put(Identifiers.folded(name), relation);
        refreshCatalog();
    }

    public synchronized boolean dropView(String name) {
        boolean dropped = views.remove(Identifiers.folded(name)) != null;
        refreshCatalog();
        return dropped;
    }

    public synchronized Relation view(String name) {
        Relation view = views.get(Identifiers.folded(name));
        if (view == null) {
            throw new IllegalArgumentException(
                    Identifiers.unknown("view", name, views.keySet()) + " Make one with createOrReplaceTempView.");
        }
        return view;
    }

    public Relation range(AnalyzedPlan.Range range) {
        long start = range.start();
        long step = range.step();
        long span = Math.subtractExact(range.end(), start);
        long count = Long.signum(span) == Long.signum(step) ? (span - Long.signum(step)) / step + 1 : 0;
        int parts = (int) Math.min(mill.defaultParallelism(), count / ROWS_PER_PARTITION + 1);
        RDD<Tuple> numbers = mill.parallelize(IntStream.range(0, parts).boxed().toList(), parts)
                .flatMap(part -> LongStream.range(
                                count / parts * part, part == parts - 1 ? count : count / parts * (part + 1))
                        .mapToObj(i -> new Tuple(new Object[] {start + i * step}))
                        .iterator());
        return Relation.of(
                this,
                AnalyzedPlan.Range.SCHEMA,
                RowSource.of(numbers, Statistics.of((double) count, (double) count * Long.BYTES)));
    }

    /** Takes a user's function or aggregate. */
    public synchronized void putFunction(String name, Object function, ValueType type) {
        String plain = Identifiers.folded(name);
        functions.keySet().removeAll(List.of(plain, SqlCatalog.aggregateKey(plain)));
        functions.put(
                function instanceof UserAggregate ? SqlCatalog.aggregateKey(plain) : plain,
                new Registered(function, type));
        refreshCatalog();
    }

    private void refreshCatalog() {
        catalog = new SqlCatalog(
                views.entrySet().stream()
                        .collect(Collectors.toMap(
                                Map.Entry::getKey, view -> view.getValue().schema())),
                functions.entrySet().stream()
                        .collect(Collectors.toMap(Map.Entry::getKey, function -> function.getValue().type)));
    }

    /** Analyzes an operation, and binds it to its inputs and to the views and functions that its names mean now. */
    public Relation apply(Operation operation, List<Relation> inputs, Parameters parameters) {
        Map<String, Relation> files = new HashMap<>();
        while (true) {
            try {
                return apply(operation, inputs, parameters, files);
            } catch (UnreadFilesException unread) {
                files.put(unread.view(), reader.apply(unread.format(), unread.path()));
            }
        }
    }

    private synchronized Relation apply(
            Operation operation, List<Relation> inputs, Parameters parameters, Map<String, Relation> files) {
        SqlCatalog known = catalog;
        for (Map.Entry<String, Relation> table : files.entrySet()) {
            known = known.withView(table.getKey(), table.getValue().schema());
        }
        for (Relation input : inputs) {
            if (input.session().mill != mill) {
                throw new IllegalArgumentException(
                        "These frames belong to different mills. Make both with one SqlContext.");
            }
        }
        List<Attribute> columns =
                inputs.stream().flatMap(input -> input.attributes().stream()).toList();
        AnalyzedPlan analyzed = planner.analyze(
                new AnalysisRequest(
                        operation,
                        inputs.stream().map(Relation::schema).toList(),
                        columns.stream().map(Attribute::qualifier).toList(),
                        parameters.fields()),
                known);
        List<Relation> sources = new ArrayList<>(inputs);
        for (AnalyzedPlan.Table table : analyzed.tables()) {
            sources.add(
                    table instanceof AnalyzedPlan.Range range
                            ? range(range)
                            : files.containsKey(table.name()) ? files.get(table.name()) : view(table.name()));
        }
        List<@Nullable Object> values = parameters.values();
        analyzed.functions()
                .forEach(function -> values.add(
                        SqlCatalog.isSeed(function)
                                ? new Seed()
                                : Objects.requireNonNull(functions.get(function.name())).function));
        values.replaceAll(value -> value instanceof Seed seed ? (Object) seed.value(mill) : value);
        List<Attribute> attributes = IntStream.range(0, analyzed.schema().size())
                .mapToObj(i -> {
                    Attribute origin = analyzed.origins().get(i) < 0
                            ? null
                            : columns.get(analyzed.origins().get(i));
                    return new Attribute(
                            analyzed.schema().field(i).name(), origin == null ? "" : origin.qualifier(), origin);
                })
                .toList();
        return new Relation(this, attributes, new FrameLineage(analyzed, sources, values));
    }
}
