package io.tidemill.cli.sql;

import io.tidemill.cli.terminal.TerminalSettings;
import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.text.TerminalText;
import io.tidemill.sql.DataFrame;
import io.tidemill.sql.SqlContext;
import io.tidemill.sql.internal.syntax.Script;
import io.tidemill.sql.internal.syntax.SqlText;
import io.tidemill.sql.internal.syntax.Statement;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Runs statements in order, up to the first that fails, and says why it did. */
public final class ScriptRunner {
    private final SqlContext sql;
    private final ResultPrinter printer;

    public ScriptRunner(SqlContext sql, ResultPrinter printer) {
        this.sql = sql;
        this.printer = printer;
    }

    /** Returns whether all succeeded. The last statement's result goes to {@code file}, if there is one. */
    public boolean run(String text, @Nullable ResultFile file) {
        List<Script.Part> statements = Script.of(text).statements();
        if (file != null && statements.isEmpty()) {
            report("", new IllegalArgumentException("There is no query whose result could be saved."));
            return false;
        }
        for (int i = 0; i < statements.size(); i++) {
            Script.Part statement = statements.get(i);
            try {
                execute(statement.inPlace(), i == statements.size() - 1 ? file : null);
            } catch (IOException | RuntimeException failure) {
                report(statements.size() > 1 ? "The statement at line " + statement.line() + " failed. " : "", failure);
                return false;
            }
        }
        return true;
    }

    private void execute(String statement, @Nullable ResultFile file) throws IOException {
        // A job is traced under its group's description.
        sql.mill().setJobGroup("sql", TerminalSettings.QUERY_GROUP);
        DataFrame result = sql.sql(statement);
        if (file == null) {
            printer.print(result, SqlText.statement(statement) instanceof Statement.Explain);
        } else if (result.schema().size() == 0) {
            throw new IllegalArgumentException("The last statement has no result to save. End with a query.");
        } else {
            file.save(Mill.of(sql.mill()), result);
        }
    }

    /** The message keeps its lines, since one may point at the mistake. */
    private static void report(String place, Exception failure) {
        if (System.getenv("TIDEMILL_TRACE") != null) {
            failure.printStackTrace();
        }
        System.err.println("tidemill: " + place
                + describe(failure).lines().map(TerminalText::escape).collect(Collectors.joining("\n")));
    }

    /** A failed job names Java's lines and partitions, which mean nothing here. Its cause says the rest. */
    private static String describe(Throwable failure) {
        String message = failure.getMessage();
        Throwable cause = failure.getCause();
        if (failure instanceof CancellationException || cause instanceof CancellationException) {
            return "The query was cancelled.";
        } else if (message == null || failure instanceof FileSystemException) {
            return failure.toString();
        }
        boolean ofAJob = failure instanceof TidemillException && message.contains(" failed in partition ");
        return ofAJob && cause instanceof Exception ? describe(cause) : message;
    }
}
