package io.tidemill.cli.sql;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tidemill.sql.SqlContext;
import io.tidemill.sql.internal.syntax.Script;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.util.Objects;
import java.util.regex.Pattern;
import org.jline.reader.EOFError;
import org.jline.reader.EndOfFileException;
import org.jline.reader.LineReader;
import org.jline.reader.LineReaderBuilder;
import org.jline.reader.ParsedLine;
import org.jline.reader.Parser.ParseContext;
import org.jline.reader.UserInterruptException;
import org.jline.reader.impl.history.DefaultHistory;
import org.jline.terminal.Terminal;
import org.jline.terminal.TerminalBuilder;

/** Reads statements from a terminal, with history and completion. */
public final class Prompt {
    private static final Pattern EXIT = Pattern.compile("(?i)\\s*(exit|quit|\\\\q)[\\s;]*");
    private static final Pattern HELP = Pattern.compile("(?i)\\s*(help|\\?)[\\s;]*");
    private static final Pattern SECRET = Pattern.compile("(?is)\\bjdbc\\b|\\boptions\\b.*(password|secret|token)");
    private static final String GUIDE = """
            A file is a table: SELECT * FROM csv.`orders.csv`; and likewise json, parquet and text.
            A semicolon ends a statement. Tab completes, Ctrl-C cancels, and exit or Ctrl-D leaves.""";

    private final SqlContext sql;
    private final ScriptRunner runner;

    public Prompt(SqlContext sql, ScriptRunner runner) {
        this.sql = sql;
        this.runner = runner;
    }

    /** Returns whether the last statement succeeded. */
    public boolean run() throws IOException {
        try (Terminal terminal = TerminalBuilder.builder()
                .provider(TerminalBuilder.PROP_PROVIDER_EXEC)
                .encoding(UTF_8)
                .build()) {
            return run(
                    terminal,
                    Path.of(Objects.requireNonNullElse(System.getenv("HOME"), System.getProperty("user.home"))));
        }
    }

    boolean run(Terminal terminal, Path home) {
        LineReader reader = reader(terminal, home);
        terminal.handle(Terminal.Signal.INT, signal -> sql.mill().cancelAllJobs());
        System.out.println(GUIDE);
        boolean succeeded = true;
        for (String text = next(reader); !EXIT.matcher(text).matches(); text = next(reader)) {
            if (HELP.matcher(text).matches()) {
                System.out.println(GUIDE);
            } else if (!text.isBlank()) {
                succeeded = runner.run(text, null);
            }
        }
        return succeeded;
    }

    private static String next(LineReader reader) {
        try {
            return reader.readLine("sql> ");
        } catch (UserInterruptException abandoned) {
            return "";
        } catch (EndOfFileException end) {
            return "exit";
        }
    }

    private LineReader reader(Terminal terminal, Path home) {
        LineReader reader = LineReaderBuilder.builder()
                .terminal(terminal)
                .parser(Prompt::parse)
                .completer(new Completion(sql))
                .history(new DefaultHistory() {
                    @Override
                    public void add(Instant time, String line) {
                        if (!SECRET.matcher(line).find()) {
                            super.add(time, line);
                        }
                    }
                })
                .variable(LineReader.SECONDARY_PROMPT_PATTERN, "   > ")
                .option(LineReader.Option.CASE_INSENSITIVE, true)
                .option(LineReader.Option.DISABLE_EVENT_EXPANSION, true)
                .build();
        try {
            reader.setVariable(LineReader.HISTORY_FILE, historyFile(home));
        } catch (IOException e) {
            System.err.println("tidemill: The history is not kept: " + e);
        }
        return reader;
    }

    private static ParsedLine parse(String text, int cursor, ParseContext context) {
        if (context == ParseContext.ACCEPT_LINE
                && !EXIT.matcher(text).matches()
                && !HELP.matcher(text).matches()
                && !Script.of(text).complete()) {
            throw new EOFError(-1, -1, "The statement goes on.");
        }
        return Completion.wordAt(text, cursor);
    }

    /** In a directory that only its owner can enter, since queries quote data. */
    private static Path historyFile(Path home) throws IOException {
        return Files.createDirectories(
                        home.resolve(".tidemill"),
                        PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")))
                .resolve("sql_history");
    }
}
