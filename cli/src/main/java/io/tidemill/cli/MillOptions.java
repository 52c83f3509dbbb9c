package io.tidemill.cli;

import io.tidemill.rdd.internal.settings.CoreSettings;
import io.tidemill.rdd.internal.settings.Settings;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.jar.JarFile;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/**
 * The options of every command that opens a mill. The script reads them too, since the jars and the master decide this
 * JVM's class path. Only there does {@code DriverManager} look for a driver.
 */
final class MillOptions {
    @Option(
            names = "--master",
            paramLabel = "M",
            description =
                    "Where it runs, such as local[4] or, but for the shell, spark://HOST:7077. Default: all cores.")
    private @Nullable String master;

    @Option(names = "--conf", paramLabel = "KEY=VALUE", description = "A setting. Repeat it for each.")
    private List<String> pairs = new ArrayList<>();

    @Option(names = "--settings", paramLabel = "FILE", description = "A properties file of settings.")
    private @Nullable Path file;

    @Option(
            names = "--jars",
            paramLabel = "JAR",
            split = ",",
            description = "More jars for the class path, such as a JDBC driver.")
    private List<Path> jars = new ArrayList<>();

    /** Makes the options hold for each mill that this JVM opens, and checks the settings from every place. */
    void apply() {
        jars.forEach(MillOptions::requireJar);
        Map<String, String> given = new HashMap<>();
        for (String pair : pairs) {
            String[] parts = pair.split("=", 2);
            if (parts.length < 2) {
                // Not quoted, since it may be a secret.
                throw new UsageException("A --conf has no '='. Write it as in --conf tidemill.memory=2g.");
            }
            given.put(parts[0], parts[1]);
            if (parts[0].startsWith("spark.")) {
                // A cluster and Hadoop's clients look for them there.
                System.setProperty(parts[0], parts[1]);
            }
        }
        if (file != null && !Files.exists(file)) {
            throw new UsageException("There is no file %s. Give --settings a properties file.".formatted(file));
        }
        try {
            Settings.checked(given, "--conf").forEach(System::setProperty);
            if (master != null) {
                System.setProperty(CoreSettings.MASTER.name(), master);
            }
            if (file != null) {
                System.setProperty(CoreSettings.FILE.name(), file.toString());
            }
            Settings.load(Map.of());
        } catch (IllegalArgumentException refusal) {
            throw new UsageException(String.valueOf(refusal.getMessage()));
        }
    }

    /** The libraries, and then the jars. */
    String classPath() {
        List<String> entries = new ArrayList<>(List.of(ClasspathCommand.libraries()));
        jars.forEach(jar -> entries.add(jar.toString()));
        return String.join(File.pathSeparator, entries);
    }

    /** The JVM passes over a bad entry in silence. */
    private static void requireJar(Path jar) {
        if (!Files.exists(jar) || jar.toString().isEmpty() || jar.toString().contains(File.pathSeparator)) {
            throw new UsageException(
                    "Cannot put '%s' on the class path. Give --jars files that exist, with commas between and no '%s' in their names."
                            .formatted(jar, File.pathSeparator));
        }
        if (!Files.isDirectory(jar)) {
            try {
                new JarFile(jar.toFile()).close();
            } catch (IOException e) {
                throw new UsageException(
                        "%s cannot be read as a jar: %s. Give --jars whole jars.".formatted(jar, e.getMessage()));
            }
        }
    }
}
