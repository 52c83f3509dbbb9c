package io.tidemill.connectors.jdbc;

import io.tidemill.rdd.internal.serial.SizeMeter;
import io.tidemill.streaming.connector.BadRecordException;
import io.tidemill.streaming.connector.TakenRecord;
import io.tidemill.streaming.connector.UnavailableException;
import io.tidemill.streaming.internal.failure.FailureKind;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Sends a writer's rows in chunks, in the order in which they come. A chunk that the database refuses is undone and
 * halved until the rows at fault are found, because drivers do not say reliably which they are. Used by one thread at
 * a time.
 */
final class ChunkSender<T extends @Nullable Object> {
    private static final String BINDER = "A JDBC sink's binder";
    private static final int MOST_ROWS = 1000;
    /** The driver holds a copy of each row until its chunk is sent, and we hold the record. */
    private static final long MOST_BYTES = 4L << 20;

    private static final int CHUNKS_PER_TIMEOUT = 4;

    private final JdbcSession session;
    private final JdbcSink.Binder<? super T> binder;
    private final PreparedStatement statement;
    private final double targetNanos;
    private final List<Row<T>> bound = new ArrayList<>();
    private final SizeMeter sizes = new SizeMeter();
    private long boundBytes;
    private final PacketLimit packetLimit;
    private final boolean hasSavepoints;
    private boolean releasesSavepoints = true;
    private String what = "";
    /** Whether the open transaction has rows, which a whole rollback would lose. */
    private boolean dirty;

    /**
     * Some drivers send rows one by one, so a chunk takes its rows times the latency. Each writer starts with one row, as
     * does the one that follows a timeout, and then fits its chunks to the measured speed.
     */
    private int chunkRows = 1;

    private int refused;

    /** @param taken null if the stream does not know the record, so that no policy can apply */
    private record Row<T extends @Nullable Object>(
            T record, @Nullable TakenRecord taken) {}

    ChunkSender(JdbcSession session, String sql, JdbcSink.Binder<? super T> binder, ConnectionSettings database)
            throws SQLException, InterruptedException {
        this.session = session;
        this.binder = binder;
        this.targetNanos = database.timeout().toMillis() * 1e6 / CHUNKS_PER_TIMEOUT;
        this.statement = session.call(
                "connect to the database", connection -> connection.jdbc().prepareStatement(sql));
        this.packetLimit = session.call("connect to the database", connection -> PacketLimit.of(database, connection));
        this.hasSavepoints = session.call("connect to the database", ChunkSender::trySavepoint);
    }

    /** A driver's metadata may promise what the server behind it lacks. */
    private static boolean trySavepoint(CancellableConnection connection) throws SQLException {
        boolean works = connection.allows(open -> open.jdbc().setSavepoint());
        connection.jdbc().rollback();
        return works;
    }

    /** Starts a transaction. {@code what} completes "Cannot ...". */
    void begin(String what) {
        this.what = what;
        dirty = false;
    }

    void add(T record, @Nullable TakenRecord taken) throws SQLException, InterruptedException {
        if (bound.size() >= chunkRows || boundBytes >= MOST_BYTES) {
            send();
        }
        boundBytes = (bound.isEmpty() ? 0 : boundBytes) + sizes.next(record);
        bind(new Row<>(record, taken));
    }

    /** How many rows have been refused so far. */
    int refused() {
        return refused;
    }

    /** Sends the rows that are waiting. */
    void send() throws SQLException, InterruptedException {
        if (bound.isEmpty()) {
            return;
        }
        List<Row<T>> rows = List.copyOf(bound);
        bound.clear();
        SQLException refusal;
        try {
            refusal = session.call(what, connection -> Optional.ofNullable(execute(connection, rows.size())))
                    .orElse(null);
        } catch (SQLException | UnavailableException failure) {
            refuseOversize(rows);
            throw failure;
        }
        if (refusal == null) {
            dirty = true;
        } else if (rows.size() == 1) {
            refuse(rows.get(0), session.reasonOf(refusal));
        } else {
            int half = rows.size() / 2;
            sendAgain(rows.subList(0, half));
            sendAgain(rows.subList(half, rows.size()));
        }
    }

    /** Forgets the rows that are waiting. */
    void discard() throws SQLException {
        bound.clear();
        statement.clearBatch();
    }

    private void refuseOversize(List<Row<T>> rows) throws SQLException {
        for (Row<T> row : rows) {
            Optional<BadRecordException> objection = packetLimit.objectionTo(row.record(), binder);
            if (objection.isPresent()) {
                refuse(row, objection.get());
            }
        }
    }

    private void sendAgain(List<Row<T>> rows) throws SQLException, InterruptedException {
        for (Row<T> row : rows) {
            bind(row);
        }
        send();
    }

    private void bind(Row<T> row) throws SQLException {
        try {
            session.runLocally(what, connection -> {
                // Otherwise a parameter that the binder leaves out would keep the last record's value.
                statement.clearParameters();
                binder.bind(statement, row.record());
                statement.addBatch();
            });
            bound.add(row);
        } catch (SQLException | RuntimeException failure) {
            FailureKind kind = FailureKind.of(failure);
            if (failure instanceof SQLException sql) {
                kind.requireBadRecord(BINDER, sql);
            } else {
                kind.requireBadRecord(BINDER, (RuntimeException) failure);
            }
            refuse(row, failure);
        }
    }

    private void refuse(Row<T> row, Exception reason) throws SQLException {
        TakenRecord taken = row.taken();
        if (taken == null) {
            throw new SQLException("Cannot " + what + ", because a record was refused: " + reason, reason);
        }
        refused++;
        taken.refuse(reason);
    }

    /** Returns the database's objection to the rows, having undone them, or null if it took them. */
    private @Nullable SQLException execute(CancellableConnection connection, int rows) throws SQLException {
        long start = System.nanoTime();
        Savepoint before = dirty && hasSavepoints ? connection.jdbc().setSavepoint() : null;
        SQLException refusal = null;
        try {
            connection.executeBatch(statement);
        } catch (SQLException failure) {
            if (FailureKind.of(JdbcSession.withoutBatch(failure)) != FailureKind.BAD_RECORD
                    || (dirty && before == null)) {
                throw failure;
            }
            refusal = failure;
            statement.clearBatch();
            if (before == null) {
                connection.jdbc().rollback();
            } else {
                connection.jdbc().rollback(before);
            }
        }
        // PostgreSQL holds a lock for each savepoint until then. The drivers of Oracle and SQL Server have no such
        // call.
        if (before != null && releasesSavepoints) {
            releasesSavepoints = connection.allows(open -> open.jdbc().releaseSavepoint(before));
        }
        if (refusal == null) {
            double fitting = rows * targetNanos / Math.max(1, System.nanoTime() - start);
            chunkRows = (int) Math.max(1, Math.min(MOST_ROWS, fitting));
        }
        return refusal;
    }
}
