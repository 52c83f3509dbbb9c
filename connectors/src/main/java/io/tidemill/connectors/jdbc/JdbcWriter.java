package io.tidemill.connectors.jdbc;

import io.tidemill.streaming.connector.SinkContext;
import io.tidemill.streaming.connector.SinkTransaction;
import io.tidemill.streaming.connector.SinkWriter;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.Iterator;
import java.util.OptionalLong;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** Writes batches over one connection. A batch's partitions share its statement, in turns that the session hands out. */
final class JdbcWriter<T extends @Nullable Object> implements SinkWriter<T> {
    private static final int ROWS_PER_ROUND_TRIP = 1000;

    private final Session session;
    private final BatchTable table;
    private final SinkContext context;
    private final String id;
    private final OptionalLong lastBatch;
    private final PreparedStatement statement;
    private final JdbcSink.Binder<? super T> binder;

    private JdbcWriter(
            Session session, BatchTable table, SinkContext context, String sql, JdbcSink.Binder<? super T> binder)
            throws SQLException, InterruptedException {
        String writer = UUID.randomUUID().toString();
        this.session = session;
        this.table = table;
        this.context = context;
        this.id = writer;
        this.binder = binder;
        this.statement = session.call("connect to the database", connection -> connection.prepareStatement(sql));
        this.lastBatch = session.call("create or update the batch table " + table.name(), connection -> {
            table.createIfMissing(connection);
            return table.takeOver(connection, context, writer);
        });
    }

    static <T extends @Nullable Object> JdbcWriter<T> open(
            Database database, BatchTable table, SinkContext context, String sql, JdbcSink.Binder<? super T> binder)
            throws SQLException, InterruptedException {
        Session session = new Session(database);
        try {
            return new JdbcWriter<>(session, table, context, sql, binder);
        } catch (SQLException | InterruptedException | RuntimeException failure) {
            session.close();
            throw failure;
        }
    }

    @Override
    public OptionalLong lastCommittedBatch() {
        return lastBatch;
    }

    @Override
    public SinkTransaction<T> begin(long batchId) {
        return new Transaction(batchId);
    }

    @Override
    public void close() {
        session.close();
    }

    private final class Transaction implements SinkTransaction<T> {
        private final long batchId;
        private final String what;
        private final AtomicInteger unsent = new AtomicInteger();
        private volatile @Nullable SQLException refusal;

        Transaction(long batchId) {
            this.batchId = batchId;
            this.what = "write batch " + batchId + " of '" + context.sinkName() + "'";
        }

        @Override
        public void write(int partition, Iterator<? extends T> records) throws SQLException, InterruptedException {
            while (records.hasNext()) {
                T record = records.next();
                session.runLocally(what, connection -> add(record));
                if (unsent.get() >= ROWS_PER_ROUND_TRIP) {
                    session.run(what, connection -> send());
                }
            }
        }

        private void add(T record) throws SQLException {
            // Otherwise a parameter that the binder leaves out would keep the last record's value.
            statement.clearParameters();
            binder.bind(statement, record);
            statement.addBatch();
            unsent.incrementAndGet();
        }

        /** After a refusal the database has only "transaction aborted" to say, so the first reason is repeated. */
        private void send() throws SQLException {
            SQLException earlier = refusal;
            if (earlier != null) {
                throw earlier;
            }
            try {
                if (unsent.getAndSet(0) > 0) {
                    statement.executeBatch();
                }
            } catch (SQLException failure) {
                refusal = failure;
                throw failure;
            }
        }

        @Override
        public void commit() throws SQLException, InterruptedException {
            session.run(what, connection -> {
                send();
                if (!table.advance(connection, context, id, batchId)) {
                    throw new SQLException("another instance of this stream has taken over, or its row in "
                            + table.name() + " was deleted. Run one instance at a time.");
                }
                connection.commit();
            });
        }

        @Override
        public void abort() throws SQLException, InterruptedException {
            if (session.isUsable()) {
                session.run("roll back batch " + batchId, this::rollBack);
            }
        }

        private void rollBack(Connection connection) throws SQLException {
            statement.clearBatch();
            connection.rollback();
        }
    }
}
