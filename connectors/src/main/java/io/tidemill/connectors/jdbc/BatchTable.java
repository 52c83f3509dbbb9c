package io.tidemill.connectors.jdbc;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tidemill.streaming.connector.SinkContext;
import java.io.Serializable;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.OptionalLong;
import java.util.UUID;

/** The table with a row for each stream, sink and part: its last batch, and the one writer that may add the next. */
record BatchTable(String name) implements Serializable {
    private static final int SINK_NAME_LETTERS = 200;
    private static final String KEY = " WHERE stream_id = ? AND sink_name = ? AND part = ?";

    BatchTable {
        if (!name.matches("[A-Za-z_]\\w*(\\.[A-Za-z_]\\w*){0,2}")) {
            throw new IllegalArgumentException(
                    "'" + name
                            + "' cannot name the batch table. Use letters, digits and _, with a schema and a dot before if needed.");
        }
    }

    /** Looks first, so that a user without the right to create tables can use one made beforehand. */
    void createIfMissing(Connection connection) throws SQLException {
        if (exists(connection)) {
            return;
        }
        try (Statement statement = connection.createStatement()) {
            statement.execute("CREATE TABLE " + name + " (stream_id VARCHAR(64) NOT NULL, sink_name VARCHAR("
                    + SINK_NAME_LETTERS + ") NOT NULL, part INTEGER NOT NULL, writer VARCHAR(36) NOT NULL,"
                    + " batch_id NUMERIC(19), PRIMARY KEY (stream_id, sink_name, part))");
            connection.commit();
        } catch (SQLException failure) {
            if (connection.isClosed()) {
                throw failure;
            }
            connection.rollback();
            // Another writer may have been creating it at the same moment.
            if (!exists(connection)) {
                throw failure;
            }
        }
    }

    private boolean exists(Connection connection) throws SQLException {
        boolean exists = true;
        try (Statement statement = connection.createStatement()) {
            statement.execute("SELECT batch_id FROM " + name + " WHERE 1 = 0");
        } catch (SQLException missing) {
            exists = false;
        }
        connection.rollback();
        return exists;
    }

    /**
     * Fences earlier writers and returns the last batch. The update waits for the row's lock, so a commit that an earlier
     * writer still has in flight is decided before the batch is read.
     */
    OptionalLong takeOver(Connection connection, SinkContext context, String writer) throws SQLException {
        if (update(connection, "UPDATE " + name + " SET writer = ?" + KEY, context, writer) == 0) {
            update(
                    connection,
                    "INSERT INTO " + name + " (writer, stream_id, sink_name, part) VALUES (?, ?, ?, ?)",
                    context,
                    writer);
        }
        OptionalLong last = OptionalLong.empty();
        try (PreparedStatement query = connection.prepareStatement("SELECT batch_id FROM " + name + KEY)) {
            bind(query, context);
            try (ResultSet row = query.executeQuery()) {
                if (row.next() && row.getObject(1) != null) {
                    last = OptionalLong.of(row.getLong(1));
                }
            }
        }
        connection.commit();
        return last;
    }

    /** Records the batch in the open transaction. False if the writer has been fenced. */
    boolean advance(Connection connection, SinkContext context, String writer, long batchId) throws SQLException {
        String sql = "UPDATE " + name + " SET batch_id = ? WHERE writer = ?" + KEY.replace("WHERE", "AND");
        return update(connection, sql, context, batchId, writer) == 1;
    }

    private static int update(Connection connection, String sql, SinkContext context, Object... leading)
            throws SQLException {
        try (PreparedStatement statement = connection.prepareStatement(sql)) {
            bind(statement, context, leading);
            return statement.executeUpdate();
        }
    }

    private static void bind(PreparedStatement statement, SinkContext context, Object... leading) throws SQLException {
        int index = 1;
        for (Object value : leading) {
            statement.setObject(index++, value);
        }
        byte[] sinkName = context.sinkName().getBytes(UTF_8);
        statement.setString(index++, context.streamId());
        statement.setString(
                index++,
                sinkName.length <= SINK_NAME_LETTERS
                        ? context.sinkName()
                        : UUID.nameUUIDFromBytes(sinkName).toString());
        statement.setInt(index, context.part());
    }
}
