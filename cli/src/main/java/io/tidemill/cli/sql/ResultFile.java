package io.tidemill.cli.sql;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;

import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.storage.ScratchDirectory;
import io.tidemill.sql.DataFrame;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The one file that a result is saved in. It appears whole or not at all. */
public final class ResultFile {
    private static final Pattern EXTENSIONS = Pattern.compile("(?s).*?(?:\\.(\\w+?))??(?:\\.(gz|bz2|zst))?");
    private static final Map<String, ResultFormat> FORMATS = Map.of(
            "csv", ResultFormat.CSV,
            "tsv", ResultFormat.CSV,
            "json", ResultFormat.JSON,
            "jsonl", ResultFormat.JSON,
            "ndjson", ResultFormat.JSON,
            "parquet", ResultFormat.PARQUET,
            "avro", ResultFormat.AVRO);
    private static final Map<String, String> COMPRESSIONS = Map.of("gz", "gzip", "bz2", "bzip2", "zst", "zstd");

    private final Path file;
    private final ResultFormat format;
    private final Map<String, String> options = new HashMap<>();
    private final boolean overwrite;

    /** Refuses a file that cannot be written, before any query runs. */
    public ResultFile(Path file, @Nullable ResultFormat chosen, Map<String, String> given, boolean overwrite)
            throws IOException {
        if (Files.exists(file) && !Files.isRegularFile(file)) {
            throw new IllegalArgumentException(file + " is no plain file. Give --output the name of one.");
        } else if (Files.exists(file) && !overwrite) {
            throw new IllegalArgumentException(file + " exists. Choose another name, or add --overwrite.");
        } else if (!Files.isDirectory(file.toAbsolutePath().resolveSibling("."))) {
            throw new IllegalArgumentException("The directory of " + file + " does not exist. Create it first.");
        }
        Matcher name = EXTENSIONS.matcher(file.toString().toLowerCase(Locale.ROOT));
        String extension = name.matches() && name.group(1) != null ? name.group(1) : "";
        ResultFormat found = chosen != null ? chosen : FORMATS.get(extension);
        if (found == null || found == ResultFormat.TABLE) {
            throw new IllegalArgumentException(
                    "%s needs the format csv, json, parquet or avro. End its name so, or give --format."
                            .formatted(file));
        }
        if (found == ResultFormat.CSV && extension.equals("tsv")) {
            options.put("sep", "\t");
        }
        if (found.isText() && name.group(2) != null) {
            options.put("compression", COMPRESSIONS.get(name.group(2)));
        }
        options.putAll(given);
        this.file = Files.exists(file) ? file.toRealPath() : file;
        this.format = found;
        this.overwrite = overwrite;
    }

    void save(Mill mill, DataFrame result) throws IOException {
        Path beside = file.resolveSibling(".tidemill-" + UUID.randomUUID());
        beside.toFile().deleteOnExit();
        try (ScratchDirectory scratch = ScratchDirectory.create(mill.settings())) {
            Path written = format.write(result, options, scratch.newFile());
            if (Files.exists(file)) {
                Files.setPosixFilePermissions(written, Files.getPosixFilePermissions(file));
            }
            Files.move(written, beside);
            if (overwrite) {
                Files.move(beside, file, ATOMIC_MOVE);
            } else {
                Files.move(beside, file);
            }
        }
    }
}
