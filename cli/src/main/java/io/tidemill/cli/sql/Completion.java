package io.tidemill.cli.sql;

import io.tidemill.rdd.internal.text.TerminalText;
import io.tidemill.sql.SqlContext;
import io.tidemill.sql.internal.syntax.Keywords;
import java.io.File;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jline.reader.Candidate;
import org.jline.reader.Completer;
import org.jline.reader.CompletingParsedLine;
import org.jline.reader.LineReader;
import org.jline.reader.ParsedLine;

/** Offers keywords, functions, views and their columns, and paths after a format's name. */
final class Completion implements Completer {
    private static final Pattern PATH = Pattern.compile("(?i)\\b(?:csv|json|parquet|text|avro)\\.`([^`]*)\\z");
    private static final Pattern NAME = Pattern.compile("(?U)\\w+");

    private final SqlContext sql;

    Completion(SqlContext sql) {
        this.sql = sql;
    }

    /** The path or the name that ends at the cursor. */
    static ParsedLine wordAt(String line, int cursor) {
        Matcher path = PATH.matcher(line).region(0, cursor);
        if (path.find()) {
            return new Word(line, cursor, path.group(1));
        }
        int start = cursor;
        while (start > 0 && Character.isUnicodeIdentifierPart(line.charAt(start - 1))) {
            start--;
        }
        return new Word(line, cursor, line.substring(start, cursor));
    }

    @Override
    public void complete(LineReader reader, ParsedLine line, List<Candidate> candidates) {
        if (PATH.matcher(line.line()).region(0, line.cursor()).find()) {
            paths(line.word()).forEach(candidates::add);
            return;
        }
        Set<String> names = new LinkedHashSet<>();
        for (String view : column("SHOW VIEWS", "viewName")) {
            names.add(view);
            names.addAll(List.of(sql.table(view).columns()));
        }
        names.addAll(column("SHOW FUNCTIONS", "function"));
        boolean lower = line.word().equals(line.word().toLowerCase(Locale.ROOT));
        Keywords.all().forEach(keyword -> names.add(lower ? keyword.toLowerCase(Locale.ROOT) : keyword));
        names.stream()
                .filter(NAME.asMatchPredicate())
                .forEach(name -> candidates.add(new Candidate(name, name, null, null, null, null, false)));
    }

    private List<String> column(String statement, String name) {
        return sql.sql(statement).select(name).rdd(String.class).collect();
    }

    private static Stream<Candidate> paths(String typed) {
        String directory = typed.substring(0, typed.lastIndexOf('/') + 1);
        File[] entries = new File(
                        directory.startsWith("~/")
                                ? System.getProperty("user.home") + directory.substring(1)
                                : directory.isEmpty() ? "." : directory)
                .listFiles();
        return Stream.of(Objects.requireNonNullElse(entries, new File[0]))
                .filter(entry -> entry.getName().equals(TerminalText.escape(entry.getName())))
                .map(entry -> new Candidate(
                        directory + entry.getName().replace("`", "``") + (entry.isDirectory() ? "/" : "`"),
                        entry.getName(),
                        null,
                        null,
                        null,
                        null,
                        false));
    }

    /** SQL is taken as typed, without a shell's escapes. */
    private record Word(String line, int cursor, String word) implements CompletingParsedLine {
        @Override
        public int wordCursor() {
            return word.length();
        }

        @Override
        public int wordIndex() {
            return 0;
        }

        @Override
        public List<String> words() {
            return List.of(word);
        }

        @Override
        public CharSequence escape(CharSequence candidate, boolean complete) {
            return candidate;
        }

        @Override
        public int rawWordCursor() {
            return word.length();
        }

        @Override
        public int rawWordLength() {
            return word.length();
        }
    }
}
