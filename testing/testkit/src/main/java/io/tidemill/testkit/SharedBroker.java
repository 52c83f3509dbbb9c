package io.tidemill.testkit;

import io.tidemill.broker.LocalBroker;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.common.utils.Utils;
import org.testcontainers.DockerClientFactory;
import org.testcontainers.kafka.KafkaContainer;

/** Starts the broker that lives as long as the test JVM: a container where Docker runs, otherwise one in this JVM. */
final class SharedBroker {
    private static final String IMAGE = "apache/kafka:4.4.0";
    private static final Map<String, String> SETTINGS = Map.of(
            "auto.create.topics.enable", "false",
            // Tests of compacted topics wait for the cleaner.
            "log.cleaner.backoff.ms", "100");

    private SharedBroker() {}

    /** Returns the broker's address. */
    static String start() {
        return dockerMayRun() && DockerClientFactory.instance().isDockerAvailable()
                ? startContainer()
                : startInProcess();
    }

    /** Without this look at the usual places, Testcontainers' search takes half a second and logs an error. */
    private static boolean dockerMayRun() {
        String home = System.getProperty("user.home");
        return System.getenv("DOCKER_HOST") != null
                || Stream.of(
                                "/var/run/docker.sock",
                                System.getenv().getOrDefault("XDG_RUNTIME_DIR", home) + "/docker.sock",
                                home + "/.docker/run/docker.sock",
                                home + "/.docker/desktop/docker.sock",
                                home + "/.testcontainers.properties")
                        .anyMatch(place -> new File(place).exists());
    }

    /** Testcontainers removes the container when this JVM ends. */
    private static String startContainer() {
        KafkaContainer container = new KafkaContainer(IMAGE);
        SETTINGS.forEach((name, value) ->
                container.withEnv("KAFKA_" + name.toUpperCase(Locale.ROOT).replace('.', '_'), value));
        container.start();
        return container.getBootstrapServers();
    }

    private static String startInProcess() {
        try {
            Path directory = Files.createTempDirectory("tidemill-test-broker");
            LocalBroker broker = LocalBroker.start(directory, SETTINGS);
            Runtime.getRuntime().addShutdownHook(new Thread(() -> {
                broker.close();
                deleteTree(directory);
            }));
            return broker.bootstrapServers();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    static void deleteTree(Path directory) {
        try {
            Utils.delete(directory.toFile());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
