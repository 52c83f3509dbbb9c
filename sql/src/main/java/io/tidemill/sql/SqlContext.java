package io.tidemill.sql;

import io.tidemill.formats.internal.records.AtomMapping;
import io.tidemill.formats.internal.records.RecordMapper;
import io.tidemill.formats.internal.types.Bytes;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.sql.internal.algebra.Statistics;
import io.tidemill.sql.internal.analysis.AnalyzedPlan;
import io.tidemill.sql.internal.execution.RowSource;
import io.tidemill.sql.internal.frame.Parameters;
import io.tidemill.sql.internal.frame.Relation;
import io.tidemill.sql.internal.frame.SqlSession;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Makes frames and runs SQL on a mill. It holds the temporary views and registered functions, is thread-safe, and needs
 * no closing. Plans are cached with the mill, so a new context costs next to nothing.
 *
 * <p>A mistake in a query throws {@link IllegalArgumentException} from the call that makes it, and what is not supported
 * throws {@link UnsupportedOperationException} before any row is read.
 */
public final class SqlContext {
    private static final int SAMPLE_ROWS = 1_000;
    private static final long BYTES_PER_VALUE = 20;

    final SqlSession session;

    /** A context without views or functions. */
    public SqlContext(Tidemill mill) {
        this.session = new SqlSession(mill, (format, path) -> new Statements(this).files(format, path));
    }

    /** The one context that all callers share for this mill, with its views and functions. */
    public static SqlContext getOrCreate(Tidemill mill) {
        record Shared(SqlContext context) implements AutoCloseable {
            @Override
            public void close() {}
        }
        return Mill.of(mill)
                .attachment(Shared.class, () -> new Shared(new SqlContext(mill)))
                .context();
    }

    /** The mill that runs the queries. */
    public Tidemill mill() {
        return session.mill();
    }

    /** A frame of rows, records, beans or maps, which are checked against the schema and copied now. */
    public DataFrame createDataFrame(List<?> rows, StructType schema) {
        return frame(rows, schema.struct(), InputValues.DECLARED);
    }

    /** A frame of rows, records, beans or maps. One that does not fit the schema fails the job, naming the column and the value. */
    public DataFrame createDataFrame(RDD<?> rows, StructType schema) {
        return frame(rows, schema.struct(), InputValues.DECLARED);
    }

    /**
     * A frame with a column for each component of a record class, or for each property of a bean in order of name. A
     * {@code BigDecimal} that its column would round is refused: give it a {@code DecimalColumn}, or give a schema.
     * Single values, such as strings, fill one column named {@code value}.
     */
    public <T> DataFrame createDataFrame(List<? extends T> objects, Class<T> type) {
        AtomMapping atom = AtomMapping.ofClass(type);
        if (atom != null) {
            return createDataFrame(objects.stream().map(SqlContext::rowOf).toList(), columnOf(atom));
        }
        RecordMapper<T> mapper = RecordMapper.forFrames(type);
        return frame(
                mapper.struct(),
                objects.stream()
                        .map(object -> InputValues.mapped(mapper, object))
                        .toList());
    }

    /** As {@link #createDataFrame(List, Class)}. */
    public <T> DataFrame createDataFrame(RDD<? extends T> objects, Class<T> type) {
        AtomMapping atom = AtomMapping.ofClass(type);
        if (atom != null) {
            return createDataFrame(objects.map(SqlContext::rowOf), columnOf(atom));
        }
        RecordMapper<T> mapper = RecordMapper.forFrames(type);
        return frame(
                mapper.struct(),
                needed ->
                        objects.map(object -> InputValues.mapped(mapper, object).values()));
    }

    /**
     * A frame whose schema is inferred from the rows, records, beans or maps. Rows without a schema get the columns {@code _1},
     * {@code _2} and so on, and maps a column for each key.
     */
    public DataFrame createDataFrame(List<?> rows) {
        return frame(rows, JavaTypes.ofRows(rows), InputValues.INFERRED);
    }

    /**
     * As {@link #createDataFrame(List)}, from a sample. A later row that does not fit fails the job. Refused inside a
     * stream's batch, where the schema would change with the data.
     *
     * <p>Cost: a job that takes the first 1,000 rows.
     */
    public DataFrame createDataFrame(RDD<?> rows) {
        refuseInferenceInABatch(rows, "createDataFrame(rows, schema)");
        return frame(rows, JavaTypes.ofRows(rows.take(SAMPLE_ROWS)), InputValues.INFERRED);
    }

    /** A frame with one column, {@code id}, of the numbers from 0 up to but without {@code end}. */
    public DataFrame range(long end) {
        return range(0, end);
    }

    /** A frame with one column, {@code id}, of the numbers from {@code start} up to but without {@code end}. */
    public DataFrame range(long start, long end) {
        return new DataFrame(this, session.range(new AnalyzedPlan.Range(start, end, 1)));
    }

    /** A new reader of CSV and JSON. */
    public DataFrameReader read() {
        return new DataFrameReader(this);
    }

    /**
     * The result of a query over the views as they are now, or of another statement, which is carried out at once. {@code
     * CREATE} and {@code DROP} give a frame without columns. The text can name files and databases only if the setting
     * {@code tidemill.sql.paths} is on.
     *
     * <p>Cost: a query is checked once for each text, and nothing runs yet but what finds the columns of named files.
     */
    public DataFrame sql(String query) {
        return sql(query, Map.of());
    }

    /** The result of a query with a value for each {@code :name}. Values are never read as SQL, and all share one plan. */
    public DataFrame sql(String query, Map<String, ? extends @Nullable Object> values) {
        Parameters parameters = new Parameters();
        new TreeMap<>(values).forEach((name, value) -> bind(parameters, name, value));
        return new Statements(this).run(query, parameters);
    }

    /** The result of a query with a value for each {@code ?}. Values are never read as SQL, and all share one plan. */
    public DataFrame sql(String query, @Nullable Object[] values) {
        Parameters parameters = new Parameters();
        Arrays.stream(values).forEach(value -> bind(parameters, "?", value));
        return new Statements(this).run(query, parameters);
    }

    /** The frame that a view names now. */
    public DataFrame table(String name) {
        return new DataFrame(this, session.view(name).as(name));
    }

    /** Forgets a view, and returns whether there was one. Frames made from it keep working. */
    public boolean dropTempView(String name) {
        return session.dropView(name);
    }

    /** Where user functions get their names. */
    public UdfRegistration udf() {
        return new UdfRegistration(session);
    }

    DataFrame frame(Struct schema, RowSource source) {
        return new DataFrame(this, Relation.of(session, schema, source));
    }

    private DataFrame frame(List<?> rows, Struct schema, InputValues converter) {
        return frame(
                schema, rows.stream().map(row -> converter.row(row, schema)).toList());
    }

    private DataFrame frame(Struct schema, List<Tuple> values) {
        int partitions =
                Math.min(session.mill().defaultParallelism(), values.size() / SqlSession.ROWS_PER_PARTITION + 1);
        long bytes = values.stream().mapToLong(SqlContext::bytes).sum();
        return frame(
                schema,
                RowSource.of(
                        session.mill().parallelize(values, partitions), Statistics.of(values.size(), (double) bytes)));
    }

    private DataFrame frame(RDD<?> rows, Struct schema, InputValues converter) {
        return frame(
                schema, needed -> rows.map(row -> converter.row(row, schema).values()));
    }

    /** One batch is no evidence for the next: it may be empty, or hold only nulls. */
    void refuseInferenceInABatch(RDD<?> records, String remedy) {
        if (session.mill().batchOf(records) != null) {
            throw new IllegalStateException(
                    "A schema cannot be inferred from a stream's batch: it would change with each batch's data. Declare it with "
                            + remedy + ".");
        }
    }

    private static Row rowOf(@Nullable Object value) {
        return Row.of(value);
    }

    private static StructType columnOf(AtomMapping atom) {
        return new StructType().add("value", DataType.of(atom.type()));
    }

    private static void bind(Parameters parameters, String name, @Nullable Object value) {
        ValueType type = JavaTypes.ofValue(value);
        parameters.add(name, InputValues.INFERRED.value(value, type, true, name), type);
    }

    private static long bytes(@Nullable Object value) {
        if (value instanceof Tuple tuple) {
            return bytes(Arrays.asList(tuple.values()));
        } else if (value instanceof Collection<?> items) {
            return items.stream().mapToLong(SqlContext::bytes).sum();
        }
        return value instanceof Map<?, ?> map
                ? 2 * bytes(map.values())
                : BYTES_PER_VALUE
                        + (value instanceof String text
                                ? text.length()
                                : value instanceof Bytes binary ? binary.array().length : 0);
    }
}
