package io.tidemill.sql.internal.statement;

import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.mill.Mill;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;

/** The options with which a mill reads the files that a query names as tables. Thread-safe. */
public final class ReaderDefaults implements AutoCloseable {
    private volatile Function<String, Map<String, String>> optionsOfFormat = format -> Map.of();

    private ReaderDefaults() {}

    /** The function gets a format's name in lower case. Among its options, {@code schema} declares the columns. */
    public static void set(Tidemill mill, Function<String, Map<String, String>> optionsOfFormat) {
        attached(mill).optionsOfFormat = optionsOfFormat;
    }

    public static Map<String, String> of(Tidemill mill, String format) {
        Map<String, String> options = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
        options.putAll(attached(mill).optionsOfFormat.apply(format));
        if (format.equals("csv")) {
            options.putIfAbsent("header", "true");
            options.putIfAbsent("inferSchema", String.valueOf(!options.containsKey("schema")));
        }
        return options;
    }

    private static ReaderDefaults attached(Tidemill mill) {
        return Mill.of(mill).attachment(ReaderDefaults.class, ReaderDefaults::new);
    }

    @Override
    public void close() {}
}
