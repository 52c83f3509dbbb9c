package io.tidemill.cli;

import java.util.List;

/** Sets up slf4j-simple, and leaves alone each property that the user has set. */
final class LogLevels {
    private static final String PREFIX = "org.slf4j.simpleLogger.";

    /** At INFO these write for each client, task or file. */
    private static final List<String> TALKATIVE = List.of(
            "org.apache.kafka", "org.apache.parquet", "org.apache.hadoop", "org.apache.spark", "org.sparkproject");

    /** What matters of their warnings reaches the user as an error or as the stream's status. */
    private static final List<String> SILENCED =
            List.of("kafka", "org.apache.kafka", "state.change.logger", "org.apache.hadoop.util.NativeCodeLoader");

    private LogLevels() {}

    /** Before anything logs. */
    static void setFor(String command) {
        if (command.equals("run")) {
            preset("showDateTime", "true");
            preset("dateTimeFormat", "yyyy-MM-dd'T'HH:mm:ss.SSSXXX");
        }
        String chosen = System.getProperty(PREFIX.concat("defaultLogLevel"));
        if (chosen != null) {
            if (chosen.equalsIgnoreCase("info")) {
                setLevel(TALKATIVE, "warn");
            }
            return;
        }
        preset("defaultLogLevel", "warn");
        preset("showThreadName", "false");
        preset("showLogName", "false");
        setLevel(SILENCED, "off");
        if (System.getProperty(PREFIX.concat("log.io.tidemill")) != null) {
            return;
        }
        if (command.equals("run")) {
            setLevel(List.of("io.tidemill"), "info");
            // The launcher prints the console's address itself, and not for a batch job in a pipeline.
            setLevel(List.of("io.tidemill.console"), "warn");
        } else if (!command.equals("checkpoint")) {
            // An import holds up a stream's first batch, for minutes if the state is large.
            setLevel(List.of("io.tidemill.state.internal.formatone"), "info");
        }
    }

    private static void setLevel(List<String> loggers, String level) {
        for (String logger : loggers) {
            preset("log.".concat(logger), level);
        }
    }

    private static void preset(String name, String value) {
        System.getProperties().putIfAbsent(PREFIX.concat(name), value);
    }
}
