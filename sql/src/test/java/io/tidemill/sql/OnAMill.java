package io.tidemill.sql;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.Tidemill;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.assertj.core.api.AbstractThrowableAssert;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;

/** A base for tests that share one mill, which refuses whatever a cluster would. */
abstract class OnAMill {
    static Tidemill mill;

    SqlContext sql;

    static Tidemill strictMill(Map<String, String> more) {
        Map<String, String> settings = new HashMap<>(
                Map.of("tidemill.master", "local[2]", "tidemill.strict", "true", "tidemill.sql.zone", "Europe/Paris"));
        settings.putAll(more);
        return Tidemill.create(settings);
    }

    @BeforeAll
    static void openMill() {
        mill = strictMill(Map.of());
    }

    @AfterAll
    static void closeMill() {
        mill.close();
    }

    @BeforeEach
    void openContext() {
        sql = new SqlContext(mill);
        frame(
                        "name string, boat int, age int, pay double",
                        Row.of("Ida", 1, 30, 10.0),
                        Row.of("Jon", 1, 40, 20.0),
                        Row.of("Kim", 2, null, 5.5),
                        Row.of("Lev", null, 30, null))
                .createOrReplaceTempView("hands");
        frame("boat int, title string", Row.of(1, "Wren"), Row.of(3, "Lark")).createOrReplaceTempView("boats");
    }

    DataFrame frame(String schema, Row... rows) {
        return sql.createDataFrame(List.of(rows), StructType.fromDDL(schema));
    }

    /** The rows in their own order, as in {@code [1,a] [2,b]}. */
    static String rows(DataFrame frame) {
        return frame.collectAsList().stream().map(Row::toString).collect(Collectors.joining(" "));
    }

    static String sortedRows(DataFrame frame) {
        return frame.collectAsList().stream().map(Row::toString).sorted().collect(Collectors.joining(" "));
    }

    static String types(DataFrame frame) {
        return frame.schema().simpleString().replaceAll("^struct<|>$", "");
    }

    static AbstractThrowableAssert<?, ? extends Throwable> assertThatRunning(Supplier<DataFrame> query) {
        return assertThatThrownBy(() -> query.get().collectAsList());
    }

    static String printed(Runnable action) {
        PrintStream before = System.out;
        ByteArrayOutputStream text = new ByteArrayOutputStream();
        System.setOut(new PrintStream(text, true, StandardCharsets.UTF_8));
        try {
            action.run();
        } finally {
            System.setOut(before);
        }
        return text.toString(StandardCharsets.UTF_8).replace("\r", "").strip();
    }
}
