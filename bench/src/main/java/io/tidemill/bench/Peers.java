package io.tidemill.bench;

import io.tidemill.bench.plan.Engine;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/** The peers' modules, which are outside the default build. */
final class Peers {
    private Peers() {}

    /** Has Maven fetch and compile the modules of these engines. */
    static void build(List<Engine> engines) throws IOException, InterruptedException {
        List<String> modules = engines.stream()
                .flatMap(engine -> engine.peerModule().stream())
                .distinct()
                .toList();
        if (modules.isEmpty()) {
            return;
        }
        System.err.println("Building the peers " + modules);
        Process maven = new ProcessBuilder("mvn", "-B", "-q", "-Dquick", "-pl", String.join(",", modules), "compile")
                .directory(directory().toFile())
                .redirectErrorStream(true)
                .start();
        maven.getInputStream().transferTo(System.err);
        if (maven.waitFor() != 0) {
            throw new IllegalArgumentException("The peers did not build. Leave them out with --engines tidemill,loop.");
        }
    }

    /** Empty for an engine that is no peer. */
    static Optional<String> classPath(Engine engine) throws IOException {
        if (engine.peerModule().isEmpty()) {
            return Optional.empty();
        }
        Path target = directory().resolve(engine.peerModule().get()).resolve("target");
        return Optional.of(target.resolve("classes")
                + File.pathSeparator
                + Files.readString(target.resolve("classpath")).strip());
    }

    private static Path directory() {
        return Jvm.home().resolve("peers").toAbsolutePath();
    }
}
