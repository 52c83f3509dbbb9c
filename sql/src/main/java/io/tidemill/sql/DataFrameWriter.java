package io.tidemill.sql;

import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.ValueType.Span;
import io.tidemill.formats.internal.values.FormatOptions;
import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.sql.internal.database.JdbcOptions;
import io.tidemill.sql.internal.database.JdbcSave;
import io.tidemill.sql.internal.files.DirectoryWriter;
import io.tidemill.sql.internal.files.FileFormat;
import io.tidemill.sql.internal.files.WriteRequest;
import io.tidemill.sql.internal.frame.Relation;
import io.tidemill.sql.internal.frame.SqlSession;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Properties;

/**
 * Writes a frame as a directory with one file for each partition. Text is UTF-8. An unknown option is refused. Not thread-safe.
 *
 * <p>Cost: each write is one job that computes the frame.
 */
public final class DataFrameWriter {
    private final Relation relation;
    private final FormatOptions options = new FormatOptions();
    private SaveMode mode = SaveMode.ErrorIfExists;
    private String format = "";
    private List<String> partitionBy = List.of();

    DataFrameWriter(Relation relation) {
        this.relation = relation;
    }

    /** Says what to do if the directory or table exists. */
    public DataFrameWriter mode(SaveMode mode) {
        this.mode = mode;
        return this;
    }

    /** Takes {@code error}, {@code ignore}, {@code overwrite} or {@code append}. */
    public DataFrameWriter mode(String mode) {
        return mode(Arrays.stream(SaveMode.values())
                .filter(known -> known.name().equalsIgnoreCase(mode.equalsIgnoreCase("error") ? "errorIfExists" : mode))
                .findFirst()
                .orElseThrow(() -> new IllegalArgumentException(
                        "There is no save mode '" + mode + "'. Use error, ignore, overwrite or append.")));
    }

    /** Sets an option, such as {@code header}, {@code compression} or {@code escapeFormulas}. */
    public DataFrameWriter option(String name, String value) {
        options.put(name, value);
        return this;
    }

    /** Sets an option. */
    public DataFrameWriter option(String name, boolean value) {
        return option(name, Boolean.toString(value));
    }

    /** Sets several options. */
    public DataFrameWriter options(Map<String, String> values) {
        values.forEach(this::option);
        return this;
    }

    /**
     * Puts the rows in subdirectories such as {@code day=2026-01-31}, and leaves these columns out of the files. An empty
     * string reads back as null.
     * <p>Cost: one shuffle.
     */
    public DataFrameWriter partitionBy(String... columns) {
        this.partitionBy = List.of(columns);
        return this;
    }

    /** Chooses {@code avro}, {@code csv}, {@code json}, {@code parquet} or {@code text} for {@link #save}. */
    public DataFrameWriter format(String format) {
        this.format = format;
        return this;
    }

    /** Writes files of the chosen {@link #format}. */
    public void save(String directory) {
        write(format, Location.parse(directory));
    }

    /** Writes CSV. Text that a spreadsheet would run gains an apostrophe, which the reader takes off. Nested columns are refused. */
    public void csv(String directory) {
        write("csv", Location.parse(directory));
    }

    /** As {@link #csv(String)}. */
    public void csv(Path directory) {
        write("csv", Location.of(directory));
    }

    /** Writes JSON lines, without the fields that are null. */
    public void json(String directory) {
        write("json", Location.parse(directory));
    }

    /** As {@link #json(String)}. */
    public void json(Path directory) {
        write("json", Location.of(directory));
    }

    /** Writes Parquet, which needs {@code tidemill-parquet}. */
    public void parquet(String directory) {
        write("parquet", Location.parse(directory));
    }

    /** As {@link #parquet(String)}. */
    public void parquet(Path directory) {
        write("parquet", Location.of(directory));
    }

    /** Writes the one string column as lines. Null and a line break are refused. */
    public void text(String directory) {
        write("text", Location.parse(directory));
    }

    /** As {@link #text(String)}. */
    public void text(Path directory) {
        write("text", Location.of(directory));
    }

    /** Writes to the database that the options {@code url} and {@code dbtable} name, after {@code format("jdbc")}. */
    public void save() {
        if (!format.equalsIgnoreCase("jdbc")) {
            throw new IllegalArgumentException(
                    "Only the format jdbc is saved without a path. Call save with a directory.");
        }
        writeDatabase(options);
    }

    /**
     * Writes a database's table, whole or not at all, and creates it if it is missing. The mode {@code overwrite} replaces the
     * table, or with the option {@code truncate} only its rows.
     *
     * <p>Cost: the frame is computed to disk, and the driver then sends it over one connection.
     *
     * @param properties for the driver, such as {@code user} and {@code password}, and further options
     */
    public void jdbc(String url, String table, Properties properties) {
        writeDatabase(JdbcOptions.with(options, url, table, properties));
    }

    private void writeDatabase(FormatOptions all) {
        refuseRepeatedColumns();
        refuseIntervals("a database");
        if (!partitionBy.isEmpty()) {
            throw new IllegalArgumentException("A database's table has no directories. Leave partitionBy out.");
        }
        JdbcSave table = new JdbcSave(relation.schema(), all, relation.session().zone());
        relation.save(rows -> table.save(rows, existing()));
    }

    private void refuseRepeatedColumns() {
        Identifiers.repeated(relation.schema().names()).ifPresent(name -> {
            throw new IllegalArgumentException("Cannot write two columns named '" + name + "'. Rename or drop one.");
        });
    }

    private void refuseIntervals(String target) {
        for (Field column : relation.schema().fields()) {
            if (column.type().contains(Span.class::isInstance)) {
                throw new UnsupportedOperationException(
                        "Writing the interval column '%s' to %s is not supported. Cast it to bigint or string."
                                .formatted(column.name(), target));
            }
        }
    }

    private DirectoryWriter.Existing existing() {
        return switch (mode) {
            case ErrorIfExists -> DirectoryWriter.Existing.REFUSE;
            case Ignore -> DirectoryWriter.Existing.KEEP;
            case Overwrite -> DirectoryWriter.Existing.REPLACE;
            case Append -> DirectoryWriter.Existing.EXTEND;
        };
    }

    private void write(String format, Location directory) {
        refuseRepeatedColumns();
        if (!format.matches("(?i)csv|json")) {
            refuseIntervals(format + " files");
        }
        FileFormat files = FileFormat.named(format);
        SqlSession session = relation.session();
        relation.save(rows -> {
            WriteRequest request = new WriteRequest(
                    session.mill(), rows, relation.schema(), files, options, partitionBy, session.zone());
            try {
                DirectoryWriter.save(request, directory, existing());
            } catch (IOException e) {
                throw new TidemillException("Cannot write " + directory + ": " + e, e);
            }
        });
    }
}
