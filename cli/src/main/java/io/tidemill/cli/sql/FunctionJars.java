package io.tidemill.cli.sql;

import io.tidemill.sql.SqlContext;
import java.io.IOException;
import java.lang.reflect.Modifier;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.zip.ZipException;

/** Registers the functions of the jars and classes that the user names. */
public final class FunctionJars {
    private final SqlContext sql;
    private final Map<String, Class<?>> owners = new HashMap<>();

    public FunctionJars(SqlContext sql) {
        this.sql = sql;
    }

    /** A jar's class loader stays open for as long as the JVM runs. */
    public void register(String jarOrClass) throws IOException {
        Path jar = Path.of(jarOrClass);
        Thread thread = Thread.currentThread();
        List<String> classes = List.of(jarOrClass);
        if (Files.isRegularFile(jar)) {
            classes = classesIn(jar);
            thread.setContextClassLoader(
                    new URLClassLoader(new URL[] {jar.toUri().toURL()}, thread.getContextClassLoader()));
        }
        List<String> found = new ArrayList<>();
        for (String name : classes) {
            try {
                Class<?> owner = Class.forName(name, false, thread.getContextClassLoader());
                if (Modifier.isPublic(owner.getModifiers()) && !owner.isEnum()) {
                    sql.udf().register(owner).stream()
                            .map(function -> claim(function, owner))
                            .forEach(found::add);
                }
            } catch (ClassNotFoundException e) {
                throw new IllegalArgumentException(
                        "There is no jar or class %s. Give --functions a jar, or the full name of a class in --jars."
                                .formatted(name),
                        e);
            } catch (LinkageError e) {
                throw new IllegalArgumentException(
                        "Cannot load %s: %s. Give the libraries that it needs to --jars."
                                .formatted(name, e.getCause() == null ? e : e.getCause()),
                        e);
            }
        }
        if (found.isEmpty()) {
            throw new IllegalArgumentException(
                    jarOrClass + " has no functions. Write each as a public static method of a public class.");
        }
    }

    private String claim(String function, Class<?> owner) {
        Class<?> other = owners.put(function.toLowerCase(Locale.ROOT), owner);
        if (other != null && other != owner) {
            throw new IllegalArgumentException(
                    "Both %s and %s have a function %s. Give the jar to --jars, and one class to --functions."
                            .formatted(other.getName(), owner.getName(), function));
        }
        return function;
    }

    private static List<String> classesIn(Path jar) throws IOException {
        try (JarFile file = new JarFile(jar.toFile())) {
            return file.stream()
                    .map(JarEntry::getName)
                    .filter(entry -> entry.matches("[^$-]+\\.class"))
                    .map(entry -> entry.replaceFirst("\\.class$", "").replace('/', '.'))
                    .toList();
        } catch (ZipException e) {
            throw new IllegalArgumentException(jar + " is no jar. Compile the functions, and pack them with jar.", e);
        }
    }
}
