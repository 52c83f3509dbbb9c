package io.tidemill.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.testkit.Await;
import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;

/** The real launcher script with this build's classes, laid out as in the archive under a path with a space. */
final class Installation {
    static final Path SCRIPT = Path.of("..", "bin", "tidemill");

    record Outcome(int status, String out, String err) {
        /** Standard error without warnings, which a broker that is slow to answer may cause. */
        List<String> notices() {
            return err.lines().filter(line -> !line.startsWith("WARN ")).toList();
        }
    }

    /** A launcher's process. Closing kills it. */
    record Running(Process process, Path out, Path err) implements AutoCloseable {
        void awaitOutput(String text) {
            Await.until("the output '" + text + "'", () -> Files.readString(out).contains(text) || !process.isAlive());
        }

        Outcome finish() throws IOException, InterruptedException {
            assertThat(process.waitFor(2, TimeUnit.MINUTES)).as("has ended").isTrue();
            return new Outcome(process.exitValue(), Files.readString(out), Files.readString(err));
        }

        @Override
        public void close() {
            process.destroyForcibly();
        }
    }

    final Path home;
    /** Added to the environment of each process. */
    final Map<String, String> environment = new HashMap<>();

    /** Added to the JVM options of each process.*/
    String moreOptions = "";

    private final Path work;
    private final Path temporary;

    Installation(Path directory) throws IOException {
        home = Files.createDirectories(directory.resolve("tide mill")).toRealPath();
        work = Files.createDirectories(directory.resolve("work"));
        temporary = Files.createDirectories(directory.resolve("tmp"));
        Files.copy(
                SCRIPT,
                Files.createDirectories(home.resolve("bin")).resolve("tidemill"),
                StandardCopyOption.COPY_ATTRIBUTES);
        List<Path> libraries = classPathOf("examples");
        for (Path library : libraries) {
            shelve(library, "lib");
        }
        for (Path entry : classPathOf("cli")) {
            if (!libraries.contains(entry)) {
                boolean launcher = jarNameOf(entry).matches("(tidemill-examples|picocli|jline|slf4j-simple).*");
                shelve(entry, launcher ? "lib/launcher" : "lib/broker");
            }
        }
        shelve(
                Path.of(URI.create(Main.class
                        .getProtectionDomain()
                        .getCodeSource()
                        .getLocation()
                        .toString())),
                "lib/launcher");
    }

    /** What the build gives the launcher. The tests' own class path has more libraries, and may have other versions. */
    private static List<Path> classPathOf(String module) throws IOException {
        return Stream.of(Files.readString(Path.of("..", module, "target", "classpath"))
                        .strip()
                        .split(File.pathSeparator, -1))
                .map(Path::of)
                .toList();
    }

    /** Before the build has packaged a module, its entry is a directory below the module's {@code target}. */
    private static String jarNameOf(Path entry) {
        return Files.isDirectory(entry)
                ? entry.toString().replaceFirst(".*/([^/]+)/target/.*", "tidemill-$1.jar")
                : entry.getFileName().toString();
    }

    private void shelve(Path entry, String shelf) throws IOException {
        Path copy = Files.createDirectories(home.resolve(shelf)).resolve(jarNameOf(entry));
        if (Files.isDirectory(entry)) {
            jar("-c0f", copy.toString(), "-C", entry.toString(), ".");
        } else {
            Files.copy(entry, copy);
        }
    }

    static void jar(String... arguments) {
        assertThat(ToolProvider.findFirst("jar").orElseThrow().run(System.out, System.err, arguments))
                .isZero();
    }

    /** Writes a file in the launcher's working directory. */
    Path write(String name, String text) throws IOException {
        return Files.writeString(work.resolve(name), text);
    }

    List<Path> temporaryFiles() throws IOException {
        try (Stream<Path> files = Files.list(temporary)) {
            return files.toList();
        }
    }

    Outcome run(String... arguments) throws IOException, InterruptedException {
        return run(home.resolve("bin/tidemill"), arguments);
    }

    Outcome run(Path script, String... arguments) throws IOException, InterruptedException {
        try (Running running = start(script, arguments)) {
            return running.finish();
        }
    }

    Running start(String... arguments) throws IOException {
        return start(home.resolve("bin/tidemill"), arguments);
    }

    private Running start(Path script, String... arguments) throws IOException {
        List<String> command = new ArrayList<>(List.of(script.toString()));
        command.addAll(List.of(arguments));
        Path out = Files.createTempFile(work, "out", ".txt");
        Path err = Files.createTempFile(work, "err", ".txt");
        ProcessBuilder builder = new ProcessBuilder(command)
                .directory(work.toFile())
                .redirectOutput(out.toFile())
                .redirectError(err.toFile());
        builder.environment().put("JAVA_HOME", System.getProperty("java.home"));
        builder.environment()
                .put(
                        "JAVA_OPTS",
                        "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Dtidemill.console.port=0 -Djava.io.tmpdir="
                                + temporary + " " + moreOptions);
        builder.environment().put("LC_ALL", "C");
        builder.environment().remove("JAVA_TOOL_OPTIONS");
        builder.environment().putAll(environment);
        return new Running(builder.start(), out, err);
    }
}
