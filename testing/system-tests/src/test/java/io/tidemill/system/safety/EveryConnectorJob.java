package io.tidemill.system.safety;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.tidemill.connectors.file.FileSink;
import io.tidemill.connectors.file.FileSource;
import io.tidemill.connectors.inprocess.InProcessSource;
import io.tidemill.connectors.jdbc.JdbcSink;
import io.tidemill.connectors.kafka.KafkaRecord;
import io.tidemill.connectors.kafka.KafkaSink;
import io.tidemill.connectors.kafka.KafkaSource;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.PairDStream;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.testkit.Await;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.logging.LogManager;
import java.util.stream.Stream;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;

/**
 * Starts and stops a stream with every source and sink, and with its state in RocksDB, in each way that a stream can
 * end. Then it prints the threads, open files and temporary files that it has more of than after its first round.
 */
final class EveryConnectorJob {
    static final String LEFT_BEHIND = "left behind: ";

    private static final int ROUNDS = 3;

    private enum Ending {
        STOP,
        FAILED_BATCH,
        FAILED_START
    }

    private final String servers;
    private final String topic;
    private final String url;
    private final ServerSocket server;

    private EveryConnectorJob(String[] arguments, ServerSocket server) {
        this.servers = arguments[0];
        this.topic = arguments[1];
        this.url = arguments[2];
        this.server = server;
    }

    public static void main(String[] arguments) throws Exception {
        showWhatTheDriverLogs();
        Files.writeString(Files.createDirectory(Path.of("inbox")).resolve("a.txt"), "from a file\n");
        try (ServerSocket server = new ServerSocket(0, 100, InetAddress.getLoopbackAddress())) {
            EveryConnectorJob job = new EveryConnectorJob(arguments, server);
            // The JDK and the libraries keep a few things from their first use on, such as jars.
            job.runRound();
            List<String> before = held();
            for (int round = 1; round < ROUNDS; round++) {
                job.runRound();
            }
            Supplier<List<String>> more = () -> {
                List<String> now = held();
                before.forEach(now::remove);
                return now;
            };
            Throwable stillThere = catchThrowable(() -> Await.until(
                    "ending threads are gone", Await.PATIENCE, () -> more.get().isEmpty()));
            List<String> ours = held().stream()
                    .filter(held -> held.matches("(thread|temporary) .*(tidemill|kafka).*"))
                    .toList();
            System.out.println(LEFT_BEHIND + (stillThere == null ? List.of() : more.get()) + " " + ours);
        }
    }

    private void runRound() throws InterruptedException {
        for (Ending ending : Ending.values()) {
            Map<String, String> settings = Map.of(
                    "tidemill.master", "local[2]", "tidemill.state.cacheMemory", "0", "tidemill.task.attempts", "1");
            try (Tidemill mill = Tidemill.create(settings);
                    StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1))) {
                InProcessSource<String> published = InProcessSource.ofStrings();
                declare(ssc, published, ending);
                Throwable failure = catchThrowable(() -> {
                    ssc.start();
                    published.publish("published");
                    ssc.step();
                });
                System.out.println(ending + " " + (failure == null ? "went well" : "failed") + " " + ssc.status());
                if (failure != null) {
                    StringWriter trace = new StringWriter();
                    failure.printStackTrace(new PrintWriter(trace));
                    System.out.println(trace);
                }
            }
        }
    }

    private void declare(StreamingContext ssc, InProcessSource<String> published, Ending ending) {
        ssc.checkpoint("checkpoint");
        PairDStream<String, String> counts = ssc.union(
                        ssc.stream(published),
                        ssc.stream(FileSource.lines("inbox")),
                        ssc.socketTextStream(server.getInetAddress().getHostAddress(), server.getLocalPort()),
                        ssc.stream(KafkaSource.of(servers, StringDeserializer.class, StringDeserializer.class)
                                        .topics(topic))
                                .map(KafkaRecord::key))
                .mapToPair(word -> new Pair<>(word, 1L))
                .runningReduceByKey("counts", Long::sum)
                .mapValues(String::valueOf);
        counts.writeTo(FileSink.lines("results"));
        counts.writeTo(KafkaSink.of(servers, StringSerializer.class, StringSerializer.class)
                .topic(topic));
        JdbcSink<Pair<String, String>> table = JdbcSink.of(
                ending == Ending.FAILED_START ? url.replace("/postgres?", "/absent?") : url,
                "INSERT INTO results VALUES (" + (ending == Ending.FAILED_BATCH ? "?::int::text)" : "?)"),
                (row, count) -> row.setString(1, count.first()));
        counts.writeTo(table);
        System.out.println(table + " is named " + table.defaultName());
    }

    private static void showWhatTheDriverLogs() throws IOException {
        String all =
                "handlers=java.util.logging.ConsoleHandler\njava.util.logging.ConsoleHandler.level=ALL\norg.postgresql.level=FINE";
        LogManager.getLogManager().readConfiguration(new ByteArrayInputStream(all.getBytes(UTF_8)));
    }

    /** Empty if it has been closed since the listing, as the JVM's own brief ones may be. */
    private static Optional<Path> targetOf(Path descriptor) throws IOException {
        try {
            return Optional.of(Files.readSymbolicLink(descriptor));
        } catch (NoSuchFileException closed) {
            return Optional.empty();
        }
    }

    private static List<String> held() {
        List<String> held = new ArrayList<>();
        Thread.getAllStackTraces().keySet().forEach(thread -> held.add("thread " + thread.getName()));
        try (Stream<Path> descriptors = Files.list(Path.of("/proc/self/fd"));
                Stream<Path> temporary = Files.list(Path.of(System.getProperty("java.io.tmpdir")))) {
            for (Path descriptor : descriptors.toList()) {
                targetOf(descriptor).ifPresent(target -> held.add("open " + target));
            }
            // RocksDB's library is kept on purpose, so that the next process need not unpack it.
            temporary
                    .map(file -> file.getFileName().toString())
                    .filter(name -> !name.startsWith("tidemill-rocksdb-"))
                    .forEach(name -> held.add("temporary " + name));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return held;
    }
}
