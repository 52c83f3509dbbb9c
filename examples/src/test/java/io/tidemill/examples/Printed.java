package io.tidemill.examples;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tidemill.rdd.function.VoidFunction;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.util.stream.Stream;

/** Runs an example's main method and returns what it printed. */
final class Printed {
    private Printed() {}

    static String by(VoidFunction<String[]> main, Object... arguments) throws Exception {
        PrintStream original = System.out;
        ByteArrayOutputStream printed = new ByteArrayOutputStream();
        System.setOut(new PrintStream(printed, true, UTF_8));
        try {
            main.call(Stream.of(arguments).map(Object::toString).toArray(String[]::new));
        } finally {
            System.setOut(original);
        }
        return printed.toString(UTF_8);
    }

    /** Printed tables without their borders and padding. */
    static String cells(String tables) {
        return tables.replaceAll("[-+|\\s]+", " ").strip();
    }

    /** A line of an access log. */
    static String request(String client, String clock, String page) {
        return "%s - - [01/Mar/2025:%s +0000] \"GET %s HTTP/1.1\" 200 5 \"-\" \"agent\"".formatted(client, clock, page);
    }
}
