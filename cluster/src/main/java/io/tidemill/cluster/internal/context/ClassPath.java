package io.tidemill.cluster.internal.context;

import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.jar.Attributes;
import java.util.jar.JarFile;
import java.util.jar.Manifest;
import java.util.zip.ZipException;

/** Finds the jars and directories that the application's classes come from. */
final class ClassPath {
    private final Set<Path> entries = new LinkedHashSet<>();

    private ClassPath() {}

    /** The JVM's class path, that of this thread's class loaders, and what their manifests add. All exist. */
    static Set<Path> ofThisThread() throws IOException, URISyntaxException {
        ClassPath found = new ClassPath();
        for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
            found.add(Path.of(entry).toUri());
        }
        for (ClassLoader loader = Thread.currentThread().getContextClassLoader();
                loader != null;
                loader = loader.getParent()) {
            for (URL url : loader instanceof URLClassLoader urls ? urls.getURLs() : new URL[0]) {
                found.add(url.toURI());
            }
        }
        return found.entries;
    }

    private void add(URI location) throws IOException {
        if (!"file".equals(location.getScheme())) {
            return;
        }
        Path entry = Path.of(location).normalize();
        if (Files.isDirectory(entry)) {
            entries.add(entry);
        } else if (Files.exists(entry) && !entries.contains(entry)) {
            addJar(entry);
        }
    }

    private void addJar(Path entry) throws IOException {
        try (JarFile jar = new JarFile(entry.toFile(), false)) {
            entries.add(entry);
            Manifest manifest = jar.getManifest();
            String more = manifest == null ? null : manifest.getMainAttributes().getValue(Attributes.Name.CLASS_PATH);
            for (String relative : more == null || more.isBlank()
                    ? new String[0]
                    : more.strip().split("\\s+", -1)) {
                add(entry.toUri().resolve(relative));
            }
        } catch (ZipException | IllegalArgumentException ignored) {
            // The JVM too passes over an entry that is no jar, or no address.
        }
    }
}
