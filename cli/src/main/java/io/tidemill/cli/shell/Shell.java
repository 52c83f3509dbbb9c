package io.tidemill.cli.shell;

import java.io.File;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Objects;
import jdk.jshell.tool.JavaShellToolBuilder;

/** JShell's own terminal program, set up for Tidemill. */
public final class Shell {
    private Shell() {}

    /**
     * Reads snippets from standard input until it ends or says {@code /exit}, and returns the exit status. Unless it is
     * {@code interactive}, it shows no prompts or values and keeps no history.
     */
    public static int run(String libraries, boolean interactive) throws Exception {
        Path startup = Files.createTempFile("tidemill-shell", ".jsh");
        startup.toFile().deleteOnExit();
        try (InputStream script = Objects.requireNonNull(Shell.class.getResourceAsStream("startup.jsh"))) {
            Files.write(startup, script.readAllBytes());
        }
        Path launcher = Path.of(
                Shell.class.getProtectionDomain().getCodeSource().getLocation().toURI());
        List<String> options = new ArrayList<>(List.of(
                "--execution",
                ShellEngineProvider.NAME,
                "--class-path",
                launcher + File.pathSeparator + libraries,
                "--startup",
                startup.toString()));
        JavaShellToolBuilder tool = JavaShellToolBuilder.builder();
        if (interactive) {
            System.out.println(
                    "Tidemill is ready as 'mill'. Try: mill.parallelize(List.of(1, 2, 3)).map(n -> n * n).collect()");
        } else {
            tool.persistence(new HashMap<>());
            options.add("-");
        }
        return tool.start(options.toArray(String[]::new));
    }
}
