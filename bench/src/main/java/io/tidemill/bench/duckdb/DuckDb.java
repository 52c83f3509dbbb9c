package io.tidemill.bench.duckdb;

import io.tidemill.bench.job.BenchJob;
import java.nio.file.Path;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import org.duckdb.DuckDBAppender;
import org.duckdb.DuckDBConnection;
import org.jspecify.annotations.Nullable;

/** A database in memory, with as many threads as every engine gets. */
public final class DuckDb implements AutoCloseable {
    private final DuckDBConnection connection;

    public DuckDb() throws SQLException {
        connection = DriverManager.getConnection("jdbc:duckdb:").unwrap(DuckDBConnection.class);
        execute("SET threads = " + BenchJob.THREADS);
    }

    public void execute(String sql) throws SQLException {
        try (Statement statement = connection.createStatement()) {
            statement.execute(sql);
        }
    }

    public DuckDBAppender appender(String table) throws SQLException {
        return connection.createAppender(DuckDBConnection.DEFAULT_SCHEMA, table);
    }

    public void writeParquet(String query, Path file) throws SQLException {
        execute("COPY (" + query + ") TO " + literal(file) + " (FORMAT parquet)");
    }

    /** Names the Parquet files in a directory. Nothing is loaded. */
    public void createView(String name, Path directory) throws SQLException {
        execute("CREATE VIEW " + name + " AS FROM read_parquet(" + literal(directory.resolve("*.parquet")) + ")");
    }

    public List<List<?>> rows(String query) throws SQLException {
        List<List<?>> rows = new ArrayList<>();
        try (Statement statement = connection.createStatement();
                ResultSet result = statement.executeQuery(query)) {
            int width = result.getMetaData().getColumnCount();
            while (result.next()) {
                List<@Nullable Object> row = new ArrayList<>();
                for (int column = 1; column <= width; column++) {
                    row.add(result.getObject(column));
                }
                rows.add(row);
            }
        }
        return rows;
    }

    private static String literal(Path path) {
        return "'" + path.toString().replace("'", "''") + "'";
    }

    @Override
    public void close() throws SQLException {
        connection.close();
    }
}
