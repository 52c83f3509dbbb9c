package io.tidemill.connectors.jdbc;

import io.tidemill.streaming.connector.UnavailableException;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLRecoverableException;
import java.sql.SQLTransientException;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * One connection, which threads use in turn. Drivers ignore interrupts while they wait for the network, so round trips
 * run on a thread of the session's own, and a caller that gives up on one aborts the connection.
 */
final class Session implements AutoCloseable {
    /**
     * SQLSTATE prefixes that pass by themselves: a lost connection, a serialization failure or deadlock, a server that is
     * stopping, starting or full, a lock wait, and a standby not yet promoted.
     */
    private static final List<String> PASSING_STATES =
            List.of("08", "40001", "40P01", "57P", "53300", "55P03", "25006");

    private static final long CLOSE_WAIT_MILLIS = 1000;

    private final Database database;
    private final Lock turn = new ReentrantLock();
    private final ExecutorService roundTrips = Executors.newSingleThreadExecutor(this::newThread);
    private volatile @Nullable Thread thread;
    private volatile @Nullable Connection connection;
    private volatile @Nullable UnavailableException outage;

    @FunctionalInterface
    interface Work<R> {
        R run(Connection connection) throws SQLException;
    }

    @FunctionalInterface
    interface Action {
        void run(Connection connection) throws SQLException;
    }

    /** Connects at the first round trip. */
    Session(Database database) {
        this.database = database;
    }

    private Thread newThread(Runnable work) {
        Thread created = new Thread(work, "tidemill-jdbc");
        created.setDaemon(true);
        thread = created;
        return created;
    }

    /** Does work that talks to the database. {@code what} completes "Cannot ...". */
    <R> R call(String what, Work<R> work) throws SQLException, InterruptedException {
        takeTurn();
        try {
            Future<R> result = roundTrips.submit(() -> work.run(connected()));
            return result.get(database.timeout().toMillis(), TimeUnit.MILLISECONDS);
        } catch (ExecutionException failure) {
            throw explained(what, failure.getCause() == null ? failure : failure.getCause());
        } catch (TimeoutException silence) {
            throw abort(unavailable(what, "no answer within " + database.timeout() + " (JdbcSink.timeout)", null));
        } catch (InterruptedException stop) {
            outage = abort(unavailable(what, "interrupted", null));
            throw stop;
        } finally {
            turn.unlock();
        }
    }

    /** As {@link #call}, without a result. */
    void run(String what, Action action) throws SQLException, InterruptedException {
        call(what, open -> {
            action.run(open);
            return true;
        });
    }

    /** Does work that stays in the driver, such as binding, on the caller's thread. Unchecked exceptions pass as they are. */
    void runLocally(String what, Action action) throws SQLException, InterruptedException {
        takeTurn();
        try {
            action.run(connected());
        } catch (SQLException failure) {
            throw explained(what, failure);
        } finally {
            turn.unlock();
        }
    }

    /** Once the connection has failed, every thread learns the first cause, not what followed from it. */
    private void takeTurn() throws InterruptedException {
        turn.lockInterruptibly();
        UnavailableException known = outage;
        if (known != null) {
            turn.unlock();
            throw new UnavailableException(String.valueOf(known.getMessage()), known.getCause());
        }
    }

    boolean isUsable() {
        return outage == null;
    }

    private Connection connected() throws SQLException {
        Connection open = connection;
        if (open == null) {
            open = database.connect();
            connection = open;
            open.setAutoCommit(false);
        }
        return open;
    }

    private SQLException explained(String what, Throwable failure) {
        SQLException cause = database.redacted(failure);
        if (isPassing(failure)) {
            throw abort(unavailable(what, String.valueOf(cause.getMessage()), cause));
        }
        return new SQLException(
                "Cannot " + what + " at " + database + ": " + cause.getMessage(),
                cause.getSQLState(),
                cause.getErrorCode(),
                cause);
    }

    private static boolean isPassing(Throwable failure) {
        if (failure instanceof SQLTransientException || failure instanceof SQLRecoverableException) {
            return true;
        }
        String state = failure instanceof SQLException sql ? sql.getSQLState() : null;
        return state != null && PASSING_STATES.stream().anyMatch(state::startsWith);
    }

    private UnavailableException unavailable(String what, String reason, @Nullable Throwable cause) {
        return new UnavailableException(
                "Cannot " + what + " at " + database + ": " + reason + (reason.endsWith(".") ? "" : ".")
                        + " Check that the database is up and reachable.",
                cause);
    }

    /** Drops the connection without a round trip; the database rolls back what was open. */
    private UnavailableException abort(UnavailableException reason) {
        outage = reason;
        abortConnection();
        return reason;
    }

    private void abortConnection() {
        Connection open = connection;
        try {
            if (open != null) {
                open.abort(Runnable::run);
            }
        } catch (SQLException failure) {
            LoggerFactory.getLogger(Session.class).debug("Aborting a connection failed.", database.redacted(failure));
        }
    }

    /** Queued behind any abandoned round trip, so that it also closes a connection that is made too late. */
    @Override
    public void close() {
        if (roundTrips.isShutdown()) {
            return;
        }
        roundTrips.execute(this::disconnect);
        roundTrips.shutdown();
        Thread worker = thread;
        try {
            if (worker != null) {
                worker.join(CLOSE_WAIT_MILLIS);
            }
        } catch (InterruptedException stop) {
            Thread.currentThread().interrupt();
        }
        if (!roundTrips.isTerminated()) {
            abortConnection();
        }
    }

    private void disconnect() {
        try (Connection open = connection) {
            // Some drivers commit on close.
            if (open != null && !open.isClosed()) {
                open.rollback();
            }
        } catch (SQLException failure) {
            LoggerFactory.getLogger(Session.class).debug("Closing a connection failed.", database.redacted(failure));
        }
    }
}
