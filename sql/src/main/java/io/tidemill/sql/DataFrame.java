package io.tidemill.sql;

import io.tidemill.formats.internal.records.AtomMapping;
import io.tidemill.formats.internal.records.RecordMapper;
import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.StorageLevel;
import io.tidemill.rdd.function.FlatMapFunction;
import io.tidemill.rdd.function.Function;
import io.tidemill.rdd.internal.text.TerminalText;
import io.tidemill.sql.internal.analysis.ColumnExpression;
import io.tidemill.sql.internal.analysis.ColumnScope;
import io.tidemill.sql.internal.analysis.Operation;
import io.tidemill.sql.internal.files.RowFormatter;
import io.tidemill.sql.internal.frame.DerivedOperations;
import io.tidemill.sql.internal.frame.Relation;
import io.tidemill.sql.internal.frame.TableText;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.calcite.sql.SqlKind;

/**
 * An immutable table with named, typed columns. A transformation is checked at once and runs nothing; an action plans the
 * whole query and runs it as RDD operators. Column names ignore case. Frames are for the driver, and thread-safe.
 *
 * <p>Cost: each action computes the rows anew, unless they are cached. An operation that names no cost works row by row,
 * in the same pass as its neighbours.
 */
public final class DataFrame {
    private static final int SHOWN_ROWS = 20;
    private static final int SHOWN_LENGTH = 20;

    private final SqlContext context;
    private final Relation relation;

    DataFrame(SqlContext context, Relation relation) {
        this.context = context;
        this.relation = relation;
    }

    Relation relation() {
        return relation;
    }

    DataFrame with(Relation derived) {
        return new DataFrame(context, derived);
    }

    /** The context that made this frame. */
    public SqlContext sqlContext() {
        return context;
    }

    /** The columns' names and types. */
    public StructType schema() {
        return new StructType(relation.schema());
    }

    /** The columns' names. */
    public String[] columns() {
        return schema().fieldNames();
    }

    /** A column of this very frame, which a join can tell from one of the same name on its other side. */
    public Column col(String name) {
        ColumnExpression.Name parsed = ColumnExpression.Name.parse(name);
        if (parsed.isStar()) {
            return new Column(parsed.parts().size() == 1 ? new ColumnExpression.AllOf(relation.attributes()) : parsed);
        }
        ColumnScope.Match match = relation.columns().resolve(parsed.parts());
        Column column =
                new Column(new ColumnExpression.Reference(relation.attributes().get(match.index())));
        for (String field : match.path()) {
            column = column.getField(field);
        }
        return match.path().isEmpty()
                ? column
                : column.as(match.path().get(match.path().size() - 1));
    }

    /** This frame under an alias, so that {@code col("alias.name")} names its columns. */
    public DataFrame as(String alias) {
        return with(relation.as(alias));
    }

    /** The same as {@link #as}. */
    public DataFrame alias(String alias) {
        return as(alias);
    }

    /** One column for each expression. With aggregates among them, one row. */
    public DataFrame select(Column... columns) {
        return with(relation.select(Column.expressions(columns)));
    }

    /** The named columns. */
    public DataFrame select(String first, String... more) {
        return select(Column.named(first, more));
    }

    /** One column for each SQL expression, such as {@code "pay * 2 AS twice"}. */
    public DataFrame selectExpr(String... expressions) {
        return select(Arrays.stream(expressions).map(Functions::expr).toArray(Column[]::new));
    }

    /** The rows for which the condition is true, and so neither false nor null. */
    public DataFrame filter(Column condition) {
        return with(relation.filter(condition.expression));
    }

    /** The rows for which a SQL condition is true. */
    public DataFrame filter(String condition) {
        return filter(Functions.expr(condition));
    }

    /** The same as {@link #filter(Column)}. */
    public DataFrame where(Column condition) {
        return filter(condition);
    }

    /** The same as {@link #filter(String)}. */
    public DataFrame where(String condition) {
        return filter(condition);
    }

    /** Replaces the column of this name, or else adds one at the end. */
    public DataFrame withColumn(String name, Column value) {
        return with(DerivedOperations.withColumn(relation, name, value.expression));
    }

    /** Renames a column, if there is one of that name. */
    public DataFrame withColumnRenamed(String name, String newName) {
        return with(DerivedOperations.rename(relation, name, newName));
    }

    /** Renames all columns. */
    public DataFrame toDF(String... names) {
        if (names.length == 0) {
            return this;
        } else if (names.length != relation.schema().size()) {
            throw new IllegalArgumentException("toDF got %d names for the columns %s. Give one for each."
                    .formatted(names.length, relation.schema().names()));
        }
        return with(relation.select(IntStream.range(0, names.length)
                .<ColumnExpression>mapToObj(i -> new ColumnExpression.Alias(new ColumnExpression.Ordinal(i), names[i]))
                .toList()));
    }

    /** Leaves out the columns of these names, where there are any. */
    public DataFrame drop(String... names) {
        return with(DerivedOperations.drop(
                relation,
                Arrays.stream(names)
                        .flatMap(name -> relation.columns().find(null, name).stream())
                        .toList()));
    }

    /** Leaves out a column, if it is one of this frame. */
    public DataFrame drop(Column column) {
        return with(DerivedOperations.drop(relation, column.expression));
    }

    /** Each different row once. Cost: a combiner shuffle. */
    public DataFrame distinct() {
        return with(relation.aggregate(Operation.Grouping.PLAIN, relation.ordinals(), List.of()));
    }

    /** The first row for each value of the named columns, or with none of all columns. Cost: a combiner shuffle. */
    public DataFrame dropDuplicates(String... names) {
        return names.length == 0 ? distinct() : with(DerivedOperations.dropDuplicates(relation, List.of(names)));
    }

    /** Sorts the rows. Null is least, unless a key says otherwise. Cost: a sorting shuffle, or before a small limit a pass. */
    public DataFrame orderBy(Column... keys) {
        return with(relation.sort(Column.expressions(keys)));
    }

    /** Sorts by the named columns, ascending. */
    public DataFrame orderBy(String first, String... more) {
        return orderBy(Column.named(first, more));
    }

    /** The same as {@link #orderBy(Column...)}. */
    public DataFrame sort(Column... keys) {
        return orderBy(keys);
    }

    /** The same as {@link #orderBy(String, String...)}. */
    public DataFrame sort(String first, String... more) {
        return orderBy(first, more);
    }

    /** The first rows, in one partition. Cost: one task reads partitions in order until it has them. */
    public DataFrame limit(int count) {
        return with(relation.limit(0, notNegative(count)));
    }

    /** All but the first rows, in one partition. */
    public DataFrame offset(int count) {
        return with(relation.limit(notNegative(count), -1));
    }

    /** The rows of both frames, duplicates included. Columns go by position, and nothing is shuffled. */
    public DataFrame union(DataFrame other) {
        return with(relation.combine(other.relation, SqlKind.UNION, true));
    }

    /** The same as {@link #union}. */
    public DataFrame unionAll(DataFrame other) {
        return union(other);
    }

    /** As {@link #union}, but columns go by name. */
    public DataFrame unionByName(DataFrame other) {
        return unionByName(other, false);
    }

    /** As {@link #unionByName(DataFrame)}, and if allowed with nulls where one frame lacks a column. */
    public DataFrame unionByName(DataFrame other, boolean allowMissingColumns) {
        return with(DerivedOperations.unionByName(relation, other.relation, allowMissingColumns));
    }

    /** The different rows that are in both frames. Cost: a combiner shuffle of both, as for the other set operations but union. */
    public DataFrame intersect(DataFrame other) {
        return with(relation.combine(other.relation, SqlKind.INTERSECT, false));
    }

    /** Each row as often as both frames have it. */
    public DataFrame intersectAll(DataFrame other) {
        return with(relation.combine(other.relation, SqlKind.INTERSECT, true));
    }

    /** The different rows that are not in the other frame. */
    public DataFrame except(DataFrame other) {
        return with(relation.combine(other.relation, SqlKind.EXCEPT, false));
    }

    /** Each row as often as this frame has it more than the other. */
    public DataFrame exceptAll(DataFrame other) {
        return with(relation.combine(other.relation, SqlKind.EXCEPT, true));
    }

    /** An inner join. */
    public DataFrame join(DataFrame right, Column condition) {
        return join(right, condition, "inner");
    }

    /**
     * A join of the kind {@code inner}, {@code cross}, {@code left}, {@code right}, {@code full}, {@code left_semi} or
     * {@code left_anti}.
     *
     * <p>Cost: a side that is known to be small is collected and broadcast; otherwise both are shuffled. Without an
     * equality in the condition, every pair of rows is tried.
     */
    public DataFrame join(DataFrame right, Column condition, String kind) {
        return with(relation.join(right.relation, condition.expression, DerivedOperations.joinType(kind)));
    }

    /** An inner join on a column that both frames have. It comes first in the result, once. */
    public DataFrame join(DataFrame right, String column) {
        return join(right, column, "inner");
    }

    /** A join of some kind on a column that both frames have. */
    public DataFrame join(DataFrame right, String column, String kind) {
        return join(right, new String[] {column}, kind);
    }

    /** An inner join on columns that both frames have. */
    public DataFrame join(DataFrame right, String[] columns) {
        return join(right, columns, "inner");
    }

    /** A join of some kind on columns that both frames have. */
    public DataFrame join(DataFrame right, String[] columns, String kind) {
        return with(DerivedOperations.joinUsing(
                relation, right.relation, List.of(columns), DerivedOperations.joinType(kind)));
    }

    /** Every pair of rows. Cost: the product of the two sizes. */
    public DataFrame crossJoin(DataFrame right) {
        return join(right, Functions.lit(true));
    }

    /** Groups the rows for aggregation. Null is a key like any other, all NaNs are one key, and so are the two zeros. */
    public GroupedData groupBy(Column... keys) {
        return new GroupedData(this, Operation.Grouping.PLAIN, keys);
    }

    /** Groups by the named columns. */
    public GroupedData groupBy(String first, String... more) {
        return groupBy(Column.named(first, more));
    }

    /** Groups by all the keys, by all but the last, and so on down to none. */
    public GroupedData rollup(Column... keys) {
        return new GroupedData(this, Operation.Grouping.ROLLUP, keys);
    }

    /** As {@link #rollup(Column...)}. */
    public GroupedData rollup(String first, String... more) {
        return rollup(Column.named(first, more));
    }

    /** Groups by every subset of the keys. */
    public GroupedData cube(Column... keys) {
        return new GroupedData(this, Operation.Grouping.CUBE, keys);
    }

    /** As {@link #cube(Column...)}. */
    public GroupedData cube(String first, String... more) {
        return cube(Column.named(first, more));
    }

    /** Aggregates all rows into one. */
    public DataFrame agg(Column first, Column... more) {
        return groupBy().agg(first, more);
    }

    /** The count, mean, standard deviation, least and greatest value of the named columns, or of all. See {@link #summary}. */
    public DataFrame describe(String... columns) {
        return (columns.length == 0
                        ? this
                        : select(Arrays.stream(columns).map(Functions::col).toArray(Column[]::new)))
                .summary("count", "mean", "stddev", "min", "max");
    }

    /**
     * A row of strings for each statistic of the numeric and string columns: {@code count}, {@code count_distinct},
     * {@code approx_count_distinct}, {@code mean}, {@code stddev}, {@code min}, {@code max}, or an approximate percentile such
     * as {@code 25%}. With none named, those of {@link #describe} and the quartiles. Cost: a combiner shuffle.
     */
    public DataFrame summary(String... statistics) {
        return StackedRows.summary(this, statistics);
    }

    /** A row for each row and each of {@code values}: the ids, that column's name, and its value. Nulls are kept. */
    public DataFrame unpivot(Column[] ids, Column[] values, String nameColumn, String valueColumn) {
        return StackedRows.unpivot(this, ids, values, nameColumn, valueColumn);
    }

    /** Unpivots all columns but the ids. */
    public DataFrame unpivot(Column[] ids, String nameColumn, String valueColumn) {
        return unpivot(ids, StackedRows.others(this, ids), nameColumn, valueColumn);
    }

    /** The same as {@link #unpivot(Column[], Column[], String, String)}. */
    public DataFrame melt(Column[] ids, Column[] values, String nameColumn, String valueColumn) {
        return unpivot(ids, values, nameColumn, valueColumn);
    }

    /** The same as {@link #unpivot(Column[], String, String)}. */
    public DataFrame melt(Column[] ids, String nameColumn, String valueColumn) {
        return unpivot(ids, nameColumn, valueColumn);
    }

    /** Ways to drop, fill or replace values. */
    public MissingValues na() {
        return new MissingValues(this);
    }

    /** Keeps each row with this probability. The same seed and partitions give the same rows. */
    public DataFrame sample(double fraction, long seed) {
        return with(relation.rearranged(rows -> rows.sample(false, fraction, seed)));
    }

    /** Spreads the rows evenly over so many partitions. Cost: a shuffle. */
    public DataFrame repartition(int partitions) {
        return with(relation.rearranged(rows -> rows.repartition(partitions)));
    }

    /** Joins neighbouring partitions until there are at most so many, as for writing one file. */
    public DataFrame coalesce(int partitions) {
        return with(relation.rearranged(rows -> rows.coalesce(partitions)));
    }

    /** Keeps the rows, once computed, in memory or else on disk, for this frame and all that derive from it. */
    public DataFrame cache() {
        return persist(StorageLevel.MEMORY_AND_DISK);
    }

    /** As {@link #cache}, at a given level. */
    public DataFrame persist(StorageLevel level) {
        relation.persist(level);
        return this;
    }

    /** Frees the cached rows. */
    public DataFrame unpersist() {
        relation.unpersist();
        return this;
    }

    /** Names this frame for SQL text. Frames made from an earlier view of that name are unaffected. */
    public void createOrReplaceTempView(String name) {
        context.session.putView(name, relation, true);
    }

    /** As {@link #createOrReplaceTempView}, but refuses a name that is taken. */
    public void createTempView(String name) {
        context.session.putView(name, relation, false);
    }

    /** The rows, computed lazily. Cost now: a job for each small join side, which is collected to be broadcast. */
    public RDD<Row> rdd() {
        Struct schema = relation.schema();
        return relation.rows().map(values -> new Row(new Tuple(values), schema));
    }

    /**
     * The rows as records or beans, each property taken from the column of its name. A column that is missing, or would lose its
     * fraction or time of day, is refused now; a value that its property cannot hold fails the job. A frame of one column also
     * gives single values, such as strings, and {@code Row.class} gives the rows. Cost: as {@link #rdd()}.
     */
    public <T> RDD<T> rdd(Class<T> type) {
        if (type == Row.class) {
            return rdd().map(row -> type.cast(row));
        } else if (AtomMapping.ofClass(type) != null) {
            return onlyColumn(type);
        }
        RecordMapper<T> mapper = RecordMapper.forFrames(type);
        List<ColumnExpression> used = Arrays.stream(
                        mapper.mapping().positionsIn(relation.schema().names()))
                .filter(position -> position >= 0)
                .<ColumnExpression>mapToObj(ColumnExpression.Ordinal::new)
                .toList();
        Relation selected = used.isEmpty() ? relation : relation.select(used);
        Struct given = selected.schema();
        ZoneId zone = context.session.zone();
        RecordMapper.Binding<T> binding = mapper.bind(given, zone);
        return selected.rows().map(values -> binding.apply(new Tuple(values)));
    }

    @SuppressWarnings("NullAway") // A null in the column is a null in the RDD.
    private <T> RDD<T> onlyColumn(Class<T> type) {
        if (relation.schema().size() != 1) {
            throw new IllegalArgumentException("A %s is read from one column, and the frame has %s. Select one."
                    .formatted(type.getSimpleName(), relation.schema().names()));
        }
        ZoneId zone = context.session.zone();
        return relation.rows()
                .map(values -> values[0] == null
                        ? null
                        : type.cast(Objects.requireNonNull(AtomMapping.ofClass(type))
                                .read(values[0], zone)));
    }

    /**
     * The frame of what a function returns for each row. It takes them as {@link #rdd(Class)} gives them, and its results
     * become columns as in {@link SqlContext#createDataFrame(RDD, Class)}. Cost: no later filter moves past it.
     */
    public <T, R> DataFrame map(Class<T> from, Function<T, R> mapper, Class<R> to) {
        return context.createDataFrame(rdd(from).map(mapper), to);
    }

    /** As {@link #map}, with any number of results for a row. */
    public <T, R> DataFrame flatMap(Class<T> from, FlatMapFunction<T, R> mapper, Class<R> to) {
        return context.createDataFrame(rdd(from).flatMap(mapper), to);
    }

    /** The rows that a function accepts, as in {@link #map}. Unless it takes {@code Row}s, only the class's columns stay. */
    public <T> DataFrame filter(Class<T> type, Function<T, Boolean> condition) {
        RDD<T> kept = rdd(type).filter(condition);
        return type == Row.class ? context.createDataFrame(kept, schema()) : context.createDataFrame(kept, type);
    }

    /** Each row as a line of JSON, without the fields that are null. Cost: as {@link #rdd()}. */
    public RDD<String> toJSON() {
        return RowFormatter.jsonStrings(
                context.session.mill(), relation.rows(), relation.schema(), context.session.zone());
    }

    /** A new writer of CSV and JSON. */
    public DataFrameWriter write() {
        return new DataFrameWriter(relation);
    }

    /** The number of rows. Cost: a job, which computes only the columns that decide it. */
    public long count() {
        return relation.select(List.of()).run(RDD::count);
    }

    /** Whether there are no rows. It reads no further than the first. */
    public boolean isEmpty() {
        return relation.select(List.of()).limit(0, 1).run(RDD::count) == 0;
    }

    /** All rows, in a new list. Cost: a job, whose rows must fit in the driver's memory. */
    public List<Row> collectAsList() {
        return tuples().stream()
                .map(values -> new Row(values, relation.schema()))
                .collect(Collectors.toCollection(ArrayList::new));
    }

    /** The first rows. Cost: a job that reads partitions in order until it has them, after any shuffle. */
    public List<Row> takeAsList(int count) {
        return limit(count).collectAsList();
    }

    /** The first row. Throws {@link NoSuchElementException} if there is none. */
    public Row first() {
        return takeAsList(1).stream()
                .findFirst()
                .orElseThrow(() -> new NoSuchElementException("The frame has no rows. Ask isEmpty first."));
    }

    /** The same as {@link #first}. */
    public Row head() {
        return first();
    }

    /** Prints the first 20 rows as a table, with cells cut to 20 characters. */
    public void show() {
        show(SHOWN_ROWS);
    }

    /** Prints the first rows as a table, with cells cut to 20 characters. */
    public void show(int rows) {
        show(rows, true);
    }

    /** Prints the first 20 rows as a table. */
    public void show(boolean truncate) {
        show(SHOWN_ROWS, truncate);
    }

    /** Prints the first rows as a table. */
    public void show(int rows, boolean truncate) {
        show(rows, truncate ? SHOWN_LENGTH : 0);
    }

    /** Prints the first rows as a table, with cells cut to {@code truncate} characters unless that is 0. */
    public void show(int rows, int truncate) {
        int count = Math.max(0, Math.min(rows, Integer.MAX_VALUE - 1));
        List<Tuple> found = limit(count + 1).tuples();
        String table = TableText.table(
                relation.schema().names(),
                found.subList(0, Math.min(count, found.size())),
                truncate,
                context.session.zone());
        System.out.println(
                found.size() > count ? table + "only showing top " + count + (count == 1 ? " row" : " rows") : table);
    }

    /** Prints the schema as a tree. */
    public void printSchema() {
        System.out.println(schema().treeString());
    }

    /** Prints the optimized plan, with the last step first. Its form may change between releases. */
    public void explain() {
        System.out.println(Arrays.stream(relation.explain().split("\\r?\\n", -1))
                .map(TerminalText::escape)
                .collect(Collectors.joining("\n")));
    }

    @Override
    public String toString() {
        return relation.schema().fields().stream()
                .map(field -> field.name() + ": " + field.type())
                .collect(Collectors.joining(", ", "[", "]"));
    }

    private List<Tuple> tuples() {
        return relation.run(rows -> rows.map(Tuple::new).collect());
    }

    private static int notNegative(int count) {
        if (count < 0) {
            throw new IllegalArgumentException("A number of rows cannot be " + count + ". Use 0 or more.");
        }
        return count;
    }
}
