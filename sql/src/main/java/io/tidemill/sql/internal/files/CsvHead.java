package io.tidemill.sql.internal.files;

import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import de.siegmar.fastcsv.reader.CsvRecord;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.text.TextBytes;
import io.tidemill.sql.internal.types.Names;
import io.tidemill.sql.internal.types.ValueText;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * What the first lines of a CSV file show. Where they suggest that the options would misread the file, it is refused.
 *
 * @param first the cells of the first record that has any; none for an empty file
 * @param firstLine the line on which that record starts
 * @param splittable whether reading can start in the middle
 */
record CsvHead(FileStatus file, CsvDialect dialect, List<String> first, long firstLine, boolean splittable) {
    private static final int HEAD_BYTES = 1 << 20;
    private static final int SAMPLE = 20;
    private static final Pattern DECLARATION = Pattern.compile("\"?sep=(.)\"?\\R");
    private static final Map<Character, String> SEPARATORS =
            new TreeMap<>(Map.of(';', "semicolons", '\t', "tabs", '|', "vertical bars"));
    private static final Pattern SPLITTABLE = Pattern.compile("UTF-8|US-ASCII|ISO-8859-\\d+|windows-125\\d");

    /** {@code width} is that of the given schema, or 0. */
    static CsvHead read(FileStatus file, Options options, int width) throws IOException {
        CsvDialect dialect = CsvDialect.of(options);
        try (TextBytes bytes = InputFiles.open(file.location(), dialect.text())) {
            String head = InputFiles.head(bytes, file.location(), HEAD_BYTES);
            Matcher declaration = DECLARATION.matcher(head);
            if (declaration.lookingAt()) {
                dialect = dialect.declaring(declaration.group(1).charAt(0));
            } else if (!options.has("sep") && width != 1) {
                checkSeparator(file, head, dialect);
            }
            if (dialect.skipLines() > 0 && dialect.skipLines() >= head.lines().count() && bytes.read() != -1) {
                throw new IllegalArgumentException(
                        "skipRows reaches past the first %d MiB of %s, where its columns must be found. Skip fewer rows, and filter out the rest."
                                .formatted(HEAD_BYTES >> 20, file.location()));
            }
            List<CsvRecord> records = sample(file, head, dialect);
            if (!options.has("skipRows") && (dialect.header() || width == 0)) {
                checkTitle(file, records, dialect);
            }
            return new CsvHead(
                    file,
                    dialect,
                    records.isEmpty() ? List.of() : records.get(0).getFields(),
                    records.isEmpty() ? 0 : records.get(0).getStartingLineNumber(),
                    !bytes.isCompressed()
                            && dialect.isScannable()
                            && SPLITTABLE.matcher(bytes.charset().name()).matches());
        }
    }

    private static List<CsvRecord> sample(FileStatus file, String head, CsvDialect dialect) throws IOException {
        List<CsvRecord> records = new ArrayList<>();
        try (CsvReader<CsvRecord> csv = dialect.parser().ofCsvRecord(head)) {
            csv.skipLines((int) Math.min(dialect.skipLines(), head.lines().count()));
            for (Iterator<CsvRecord> all = csv.iterator(); records.size() < SAMPLE && all.hasNext(); ) {
                CsvRecord record = all.next();
                if (filled(record) > 0 || (record.getFieldCount() > 1 && !dialect.header())) {
                    records.add(record);
                }
            }
        } catch (CsvParseException e) {
            // Later on the fault may only be where the sample was cut off. If it is real, reading will meet it.
            if (records.isEmpty()) {
                throw CsvPart.broken(file.location(), dialect.skipLines() + 1L, e);
            }
        }
        return records;
    }

    private static void checkSeparator(FileStatus file, String head, CsvDialect dialect) {
        StringBuilder unquoted = new StringBuilder();
        String[] pieces = head.split(Pattern.quote(String.valueOf(dialect.quote())), -1);
        for (int i = 0; i < pieces.length; i += 2) {
            unquoted.append(pieces[i]);
        }
        List<String> lines = unquoted.toString()
                .lines()
                .skip(dialect.skipLines())
                .filter(line -> !line.isBlank() && line.charAt(0) != dialect.comment())
                .limit(SAMPLE)
                .toList();
        SEPARATORS.forEach((other, name) -> {
            long count = lines.isEmpty() ? 0 : count(lines.get(0), other);
            long commas = lines.isEmpty() ? 0 : count(lines.get(0), ',');
            boolean onEveryLine =
                    lines.size() > 1 && count >= commas && lines.stream().allMatch(line -> count(line, other) == count);
            boolean belowATitle =
                    commas == 0 && lines.size() > 2 && lines.stream().skip(1).allMatch(line -> count(line, other) > 0);
            if ((count > 0 && (commas == 0 || onEveryLine)) || belowATitle) {
                throw new IllegalArgumentException(
                        ("%s seems to separate its columns by %s, not commas. Set the option sep to \"%s\","
                                        + " or to \",\" if that is what you mean.")
                                .formatted(file.location(), name, other == '\t' ? "\\t" : other));
            }
        });
    }

    private static long count(String line, char letter) {
        return line.chars().filter(other -> other == letter).count();
    }

    /** A title fills only its first cell, or is narrower than every row after the widest. */
    private static void checkTitle(FileStatus file, List<CsvRecord> records, CsvDialect dialect) {
        CsvRecord widest =
                records.stream().max(Comparator.comparingLong(CsvHead::filled)).orElse(null);
        if (widest == null) {
            return;
        }
        CsvRecord first = records.get(0);
        List<CsvRecord> table = records.subList(records.indexOf(widest), records.size());
        boolean lone =
                dialect.header() && filled(first) == 1 && !first.getField(0).isBlank() && filled(widest) > 1;
        boolean narrow = table.size() > 1
                && filled(widest) > first.getFieldCount()
                && table.stream().allMatch(row -> row.getFieldCount() > first.getFieldCount());
        if (narrow || (lone && (first.getFieldCount() > 1 || widest == records.get(1)))) {
            throw new IllegalArgumentException(
                    ("%s, line %d: %s has fewer cells than the rows below, so it looks like a title above the"
                                    + " table. Set the option skipRows to %d to start at line %d, or to 0 if the table does start here.")
                            .formatted(
                                    file.location(),
                                    first.getStartingLineNumber(),
                                    ValueText.quoted(first.getField(0)),
                                    widest.getStartingLineNumber() - 1,
                                    widest.getStartingLineNumber()));
        }
    }

    private static long filled(CsvRecord record) {
        return record.getFields().stream().filter(cell -> !cell.isBlank()).count();
    }

    /** Trimmed names. An empty one becomes {@code _c} and its position, and a repeated one gains its position. */
    List<String> names() {
        List<String> given = first.stream()
                .map(cell -> dialect.header() ? cell.replace('\u00A0', ' ').strip() : "")
                .toList();
        Map<String, Long> counts = given.stream().collect(Collectors.groupingBy(Names::folded, Collectors.counting()));
        Set<String> taken = new HashSet<>(counts.keySet());
        List<String> names = new ArrayList<>();
        for (String cell : given) {
            String name = cell;
            if (cell.isEmpty() || counts.getOrDefault(Names.folded(cell), 0L) > 1) {
                name = (cell.isEmpty() ? "_c" : cell) + names.size();
                while (!taken.add(Names.folded(name))) {
                    name += "_";
                }
            }
            names.add(name);
        }
        return names;
    }
}
