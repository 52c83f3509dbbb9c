package io.tidemill.sql.internal.files;

import io.tidemill.formats.internal.csv.CsvDialect;
import io.tidemill.formats.internal.csv.CsvSample;
import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.values.FormatOptions;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.text.TextInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The CSV files of one read, in the pieces that tasks take. */
final class CsvFiles {
    private static final long LEAST_PART_BYTES = 16L << 20;
    private static final long LARGEST_PART_BYTES = 128L << 20;
    private static final Pattern SPLITTABLE = Pattern.compile("UTF-8|US-ASCII|ISO-8859-\\d+|windows-125\\d");
    private static final Pattern PART_FILE = Pattern.compile("part-\\d{5}([-.].*)?");

    private final Mill mill;
    private final long partBytes;
    /** Each file whole, and whether to cut it. */
    private final List<Pair<CsvSplit, Boolean>> files = new ArrayList<>();

    private final Map<Location, List<CsvSplit>> cut = new HashMap<>();

    /** Reads the start of each file. See {@link CsvFile#of} for {@code declared}. */
    CsvFiles(ReadRequest request, List<FileStatus> listed, @Nullable List<Field> declared) throws IOException {
        this.mill = request.mill();
        long share = InputFiles.bytes(listed) / (2L * mill.defaultParallelism());
        this.partBytes = request.options()
                .number("splitBytes", Math.max(LEAST_PART_BYTES, Math.min(share, LARGEST_PART_BYTES)), 1);
        for (FileStatus file : listed) {
            add(file, PART_FILE.matcher(file.location().name()).matches() ? verbatim(request) : request, declared);
        }
    }

    /** In what Tidemill or Spark wrote, spaces and totals are data, and no person has added any. */
    private static ReadRequest verbatim(ReadRequest request) {
        FormatOptions options = request.options();
        for (String trims : List.of("ignoreLeadingWhiteSpace", "ignoreTrailingWhiteSpace")) {
            options = options.with(trims, options.flag(trims));
        }
        return new ReadRequest(
                request.mill(),
                options.with("keepTotalRows", options.flag("keepTotalRows", true)),
                request.schema(),
                request.counter(),
                request.zone());
    }

    private void add(FileStatus file, ReadRequest request, @Nullable List<Field> declared) throws IOException {
        CsvDialect given = CsvDialect.of(request.options());
        try (TextInputStream bytes = InputFiles.open(file.location(), given.text())) {
            String start = InputFiles.head(bytes, file.location(), CsvSample.HEAD_CHARS);
            if (given.skipLines() > 0 && given.skipLines() >= start.lines().count() && bytes.read() != -1) {
                throw new IllegalArgumentException(
                        "skipRows reaches past the first %d MiB of %s, where its columns must be found. Skip fewer rows, and filter out the rest."
                                .formatted(CsvSample.HEAD_CHARS >> 20, file.location()));
            }
            if (given.header() && start.indexOf('\uFFFD') >= 0) {
                // Otherwise the first that the user hears of it may be that a column is unknown.
                InputFiles.findUndecodable(file.location(), given.text()).ifPresent(refusal -> {
                    throw refusal;
                });
            }
            CsvFile layout = CsvFile.of(file.location().toString(), start, request, declared);
            boolean splittable = !bytes.isCompressed()
                    && layout.head().dialect().isScannable()
                    && SPLITTABLE.matcher(bytes.charset().name()).matches();
            if (!layout.head().first().isEmpty()
                    || file.length() >= LEAST_PART_BYTES
                    || (declared != null && !start.isBlank())) {
                files.add(new Pair<>(CsvSplit.whole(file, layout), splittable && file.length() > partBytes));
            }
        }
    }

    List<CsvFile> layouts() {
        return files.stream().map(file -> file.first().layout()).toList();
    }

    List<FilePart> parts(CsvReading reading, Predicate<Location> wanted) {
        return splits(wanted).stream()
                .map(split -> new FilePart(split.file(), split.bytes(), task -> split.open(reading, task)))
                .toList();
    }

    RDD<Object[]> scan(CsvReading reading) {
        return InputFiles.scan(
                mill,
                "csv",
                parts(reading, file -> true).stream().map(FilePart::rows).toList());
    }

    /** Large files are cut by a job, once, when first read. */
    private synchronized List<CsvSplit> splits(Predicate<Location> wanted) {
        long size = partBytes;
        List<CsvSplit> uncut = files.stream()
                .filter(Pair::second)
                .map(Pair::first)
                .filter(whole -> wanted.test(whole.file()) && !cut.containsKey(whole.file()))
                .toList();
        if (!uncut.isEmpty()) {
            mill.parallelize(uncut, uncut.size())
                    .map(whole -> whole.cut(size))
                    .collect()
                    .forEach(pieces -> cut.put(pieces.get(0).file(), pieces));
        }
        return files.stream()
                .map(Pair::first)
                .flatMap(whole -> cut.getOrDefault(whole.file(), List.of(whole)).stream())
                .toList();
    }
}
