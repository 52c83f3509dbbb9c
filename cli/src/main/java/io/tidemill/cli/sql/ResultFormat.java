package io.tidemill.cli.sql;

import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.sql.Column;
import io.tidemill.sql.DataFrame;
import io.tidemill.sql.Functions;
import io.tidemill.sql.StructField;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** The forms in which a query's result is printed or saved. */
public enum ResultFormat {
    TABLE,
    CSV,
    JSON,
    PARQUET,
    AVRO;

    /** Whether it can be printed. */
    public boolean isText() {
        return this != PARQUET && this != AVRO;
    }

    /** Writes the rows in their order as one file in a new directory, and returns that file. */
    Path write(DataFrame result, Map<String, String> options, Path directory) throws IOException {
        // Cached first, since the one task that writes would otherwise do all the work.
        DataFrame rows = flattened(distinctlyNamed(result)).cache();
        try {
            rows.count();
            rows.coalesce(1)
                    .write()
                    .format(toString())
                    .options(this == CSV ? Map.of("header", "true") : Map.of())
                    .options(options)
                    .save(directory.toString());
        } finally {
            rows.unpersist();
        }
        try (Stream<Path> files = Files.list(directory)) {
            return files.filter(file -> file.getFileName().toString().startsWith("part-"))
                    .findFirst()
                    .orElseThrow();
        }
    }

    /** A join repeats names, which no file may. The second {@code id} becomes {@code id_2}. */
    private static DataFrame distinctlyNamed(DataFrame result) {
        String[] names = result.columns();
        Set<String> given =
                new HashSet<>(Arrays.stream(names).map(Identifiers::folded).toList());
        Set<String> seen = new HashSet<>();
        for (int i = 0; i < names.length; i++) {
            String name = names[i];
            if (!seen.add(Identifiers.folded(name))) {
                for (int number = 2; !given.add(Identifiers.folded(names[i])); number++) {
                    names[i] = name + "_" + number;
                }
            }
        }
        return result.toDF(names);
    }

    /** A cell of CSV holds a nested value as JSON. */
    private DataFrame flattened(DataFrame result) {
        return this != CSV
                ? result
                : result.select(Arrays.stream(result.schema().fields())
                        .map(ResultFormat::cell)
                        .toArray(Column[]::new));
    }

    private static Column cell(StructField field) {
        Column column = Functions.col('`' + field.name().replace("`", "``") + '`');
        return Set.of("array", "map", "struct").contains(field.dataType().typeName())
                ? Functions.to_json(column).as(field.name())
                : column;
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
