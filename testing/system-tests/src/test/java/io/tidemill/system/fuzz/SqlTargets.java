package io.tidemill.system.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.formats.internal.types.TypeParser;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.values.CallSiteCache;
import io.tidemill.formats.internal.values.TextParsers;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.TidemillException;
import io.tidemill.sql.DataFrame;
import io.tidemill.sql.DataFrameReader;
import io.tidemill.sql.SqlContext;
import io.tidemill.sql.internal.runtime.JsonQueries;
import io.tidemill.sql.internal.syntax.SqlText;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;

/** SQL text, type names, and the values and files that data frames read. */
final class SqlTargets {
    private static final List<String> TYPES =
            List.of("int", "bigint", "double", "boolean", "date", "timestamp", "decimal(10,2)");
    private static final String SCHEMA = "id BIGINT, name STRING, price DECIMAL(10,2), at TIMESTAMP";

    /** Starts only for the targets that need it. */
    private static final class Engine {
        static final SqlContext SQL =
                new SqlContext(Tidemill.create(Map.of("tidemill.master", "local", "tidemill.task.attempts", "1")));
    }

    private SqlTargets() {}

    static void text(Input input) {
        try {
            assertThat(SqlText.query(input.text()).tree()).isNotNull();
        } catch (IllegalArgumentException | UnsupportedOperationException refusal) {
            assertExplained(refusal);
        }
    }

    static void value(Input input) throws IOException {
        String text = input.part(0).text();
        TextParsers.parse(text, TypeParser.type(input.part(3).pick(TYPES)), ZoneOffset.UTC);
        try {
            ValueType type = TypeParser.schema(input.part(1).text());
            for (boolean permissive : new boolean[] {true, false}) {
                JsonQueries.parse(text, type, ZoneOffset.UTC, permissive, -1);
                JsonQueries.extract(text, input.part(2).text(), permissive, new CallSiteCache());
            }
        } catch (IllegalArgumentException | UnsupportedOperationException refusal) {
            assertExplained(refusal);
        }
    }

    /** A file gives rows, or an error that names it. */
    static void tableFile(Input input) throws IOException {
        Path file =
                CheckpointTargets.emptyDirectory().resolve("table").localPath().orElseThrow();
        Files.write(file, input.part(0).bytes());
        int options = input.part(1).number();
        DataFrameReader reader = Engine.SQL.read().option("multiLine", (options & 2) != 0);
        reader = (options & 4) == 0 ? reader : reader.schema(SCHEMA);
        try {
            DataFrame table = (options & 1) == 0
                    ? reader.option("header", true).option("inferSchema", true).csv(file)
                    : reader.json(file);
            assertThat(table.collectAsList()).hasSizeLessThanOrEqualTo(input.bytes().length);
        } catch (TidemillException | IllegalArgumentException refusal) {
            assertThat(refusal.getMessage()).contains(file.toString());
        }
    }

    /** A subclass, such as {@link NumberFormatException}, is some library's complaint that has slipped through. */
    private static void assertExplained(RuntimeException refusal) {
        if (!refusal.getClass().getSuperclass().equals(RuntimeException.class) || refusal.getMessage() == null) {
            throw refusal;
        }
    }
}
