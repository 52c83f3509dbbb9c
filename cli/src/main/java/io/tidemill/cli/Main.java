package io.tidemill.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.PrintStream;
import java.util.List;
import java.util.Optional;

/** The launcher's process: its streams and its exit status. */
public final class Main {
    private Main() {}

    public static void main(String[] args) {
        System.setOut(new PrintStream(new FileOutputStream(FileDescriptor.out), true, UTF_8));
        System.setErr(new PrintStream(new FileOutputStream(FileDescriptor.err), true, UTF_8));
        LogLevels.setFor(args.length > 0 ? args[0] : "");
        int status = execute(List.of(args));
        // After a success the JVM lives on for as long as a stream that the application has started.
        if (status != 0) {
            System.exit(status);
        }
    }

    private static int execute(List<String> args) {
        try {
            // Setting up the option parser takes as long as a small example does, and an example has no options.
            Optional<Example> example =
                    args.size() > 1 && args.get(0).equals("example") ? Example.find(args.get(1)) : Optional.empty();
            if (example.isPresent()) {
                example.get().run(args.subList(2, args.size()));
                return 0;
            }
            return Commands.execute(args);
        } catch (Exception failure) {
            return ErrorReporter.report(failure);
        }
    }
}
