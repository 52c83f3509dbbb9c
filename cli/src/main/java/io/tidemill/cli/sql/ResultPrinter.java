package io.tidemill.cli.sql;

import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.storage.ScratchDirectory;
import io.tidemill.rdd.internal.text.TerminalText;
import io.tidemill.sql.DataFrame;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Stream;

/** Prints results on standard output. A query that fails prints none of its rows. */
public record ResultPrinter(Mill mill, ResultFormat format, Map<String, String> options, int tableRows) {
    void print(DataFrame result, boolean isPlan) throws IOException {
        if (result.schema().size() == 0) {
            return;
        } else if (format != ResultFormat.TABLE) {
            copy(result);
        } else if (isPlan) {
            print(String.valueOf(result.first().getString(0)).lines());
        } else {
            result.show(tableRows, false);
        }
        if (System.out.checkError()) {
            throw new IOException("The output is incomplete: its reader has gone, or its disk is full.");
        }
    }

    private void copy(DataFrame result) throws IOException {
        try (ScratchDirectory scratch = ScratchDirectory.create(mill.settings())) {
            Path file = format.write(result, options, scratch.newFile());
            if (Boolean.getBoolean("launcher.terminal")) {
                try (Stream<String> lines = Files.lines(file)) {
                    print(lines);
                }
            } else {
                Files.copy(file, System.out);
            }
        }
    }

    private static void print(Stream<String> lines) {
        lines.map(TerminalText::escape).forEachOrdered(System.out::println);
    }
}
