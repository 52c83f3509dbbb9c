package io.tidemill.bench.input;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tidemill.bench.duckdb.DuckDb;
import io.tidemill.bench.job.Answer;
import io.tidemill.bench.job.TpchQueries;
import io.trino.tpch.CustomerGenerator;
import io.trino.tpch.Distributions;
import io.trino.tpch.LineItemGenerator;
import io.trino.tpch.NationGenerator;
import io.trino.tpch.OrderGenerator;
import io.trino.tpch.PartGenerator;
import io.trino.tpch.PartSupplierGenerator;
import io.trino.tpch.RegionGenerator;
import io.trino.tpch.SupplierGenerator;
import io.trino.tpch.TextPool;
import io.trino.tpch.TpchColumn;
import io.trino.tpch.TpchEntity;
import io.trino.tpch.TpchTable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import org.duckdb.DuckDBAppender;

/** TPC-H's tables as Parquet, and its queries. Trino's generator makes the rows; DuckDB writes them and gives the answers. */
public record Tpch(double scale) implements Dataset {
    /** Below this there are too few suppliers for the generator. */
    public static final double LEAST_SCALE = 0.001;

    /** The standard size of the text that comments are cut from. It takes seconds to make, so it shrinks with the scale. */
    private static final int TEXT_BYTES = 300 << 20;

    @Override
    public Map<String, String> generate(Path directory, BenchTopics topics) throws IOException {
        try (DuckDb database = new DuckDb()) {
            writeTables(database, directory);
            Map<String, String> answers = new HashMap<>();
            Answer all = new Answer();
            for (String name : TpchQueries.NAMES) {
                String query = query(name);
                Files.writeString(directory.resolve(name + ".sql"), query);
                String answer = TpchQueries.answer(name, database.rows(query));
                answers.put(name, answer);
                all.include(answer);
            }
            answers.put("tpch", all.toString());
            return answers;
        } catch (SQLException e) {
            throw new IOException("DuckDB could not make " + this + ": " + e.getMessage(), e);
        }
    }

    private void writeTables(DuckDb database, Path directory) throws IOException, SQLException {
        Distributions words = Distributions.getDefaultDistributions();
        TextPool text = new TextPool((int) (TEXT_BYTES * Math.min(1, scale)), words);
        write(database, directory, TpchTable.REGION, new RegionGenerator(words, text));
        write(database, directory, TpchTable.NATION, new NationGenerator(words, text));
        write(database, directory, TpchTable.SUPPLIER, new SupplierGenerator(scale, 1, 1, words, text));
        write(database, directory, TpchTable.CUSTOMER, new CustomerGenerator(scale, 1, 1, words, text));
        write(database, directory, TpchTable.PART, new PartGenerator(scale, 1, 1, words, text));
        write(database, directory, TpchTable.PART_SUPPLIER, new PartSupplierGenerator(scale, 1, 1, text));
        write(database, directory, TpchTable.ORDERS, new OrderGenerator(scale, 1, 1, words, text));
        write(database, directory, TpchTable.LINE_ITEM, new LineItemGenerator(scale, 1, 1, words, text));
    }

    /** Leaves the database a view of the file. */
    private static <E extends TpchEntity> void write(
            DuckDb database, Path directory, TpchTable<E> table, Iterable<E> rows) throws IOException, SQLException {
        database.execute(table.getColumns().stream()
                .map(column -> column.getColumnName() + " " + type(column))
                .collect(Collectors.joining(", ", "CREATE TABLE staged (", ")")));
        try (DuckDBAppender appender = database.appender("staged")) {
            for (E row : rows) {
                appender.beginRow();
                for (TpchColumn<E> column : table.getColumns()) {
                    switch (column.getType().getBase()) {
                        case IDENTIFIER -> appender.append(column.getIdentifier(row));
                        case INTEGER -> appender.append(column.getInteger(row));
                        case DOUBLE -> appender.appendDecimal(Math.round(column.getDouble(row) * 100));
                        case DATE -> appender.appendEpochDays(column.getDate(row));
                        case VARCHAR -> appender.append(column.getString(row));
                    }
                }
                appender.endRow();
            }
        }
        Path files = Files.createDirectories(directory.resolve(table.getTableName()));
        database.writeParquet("FROM staged", files.resolve("part-0.parquet"));
        database.execute("DROP TABLE staged");
        database.createView(table.getTableName(), files);
    }

    private static String type(TpchColumn<?> column) {
        return switch (column.getType().getBase()) {
            case IDENTIFIER -> "BIGINT";
            case INTEGER -> "INTEGER";
            case DOUBLE -> "DECIMAL(15,2)";
            case DATE -> "DATE";
            case VARCHAR -> "VARCHAR";
        };
    }

    /** The generator's text, with Trino's own literals in standard form, and a view as a WITH clause. */
    private static String query(String name) throws IOException {
        try (InputStream text = TpchTable.class.getResourceAsStream("queries/" + name + ".sql")) {
            return new String(Objects.requireNonNull(text).readAllBytes(), UTF_8)
                    .replaceAll("decimal '([\\d.]+)'", "$1")
                    .replaceAll("date\\(('[-\\d]+')\\)", "DATE $1")
                    .replaceAll("CREATE OR REPLACE VIEW (\\w+) AS([^;]+);", "WITH $1 AS ($2)")
                    .replace(";", "");
        }
    }
}
