package io.tidemill.system.simulation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.connectors.file.FileSink;
import io.tidemill.connectors.file.FileSource;
import io.tidemill.connectors.inprocess.InProcessSource;
import io.tidemill.connectors.kafka.KafkaSource;
import io.tidemill.connectors.socket.SocketSource;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.streaming.DStream;
import io.tidemill.streaming.EventTimeDStream;
import io.tidemill.streaming.PairDStream;
import io.tidemill.streaming.State;
import io.tidemill.streaming.StateSpec;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.streaming.Windows;
import io.tidemill.testkit.KafkaFixture;
import java.io.IOException;
import java.math.BigDecimal;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.apache.kafka.common.serialization.StringDeserializer;

/**
 * A job with every kind of state and of source position, whose checkpoints are kept as samples of each format. A sample
 * must never be written again. A new format gets new ones, from {@code main} with the directory as its argument.
 *
 * <p>Its watched directory is on a simulated disk, so that a sample reads no path of the machine that wrote it.
 */
final class SampleJob {
    static final String TOPIC = "sample-clicks";

    private static final int BATCHES_BEFORE = 5;
    private static final int BATCHES_IN_ALL = 12;
    private static final Duration SECOND = Duration.ofSeconds(1);
    private static final Duration SPAN = Duration.ofSeconds(4);
    private static final Location LOG = SimulatedDisk.ROOT.resolve("events.log");

    private final SimulatedDisk disk = new SimulatedDisk();
    private final InProcessSource<String> published = InProcessSource.ofStrings();
    private final SimulatedDisk.Node log;
    private final Path directory;

    enum Parity {
        EVEN,
        ODD
    }

    record Account(String owner, Parity parity) {}

    record Balance(BigDecimal amount, Instant latest, List<Long> numbers) {
        Balance plus(Balance other) {
            return new Balance(
                    amount.add(other.amount),
                    Collections.max(List.of(latest, other.latest)),
                    Stream.concat(numbers.stream(), other.numbers.stream())
                            .sorted()
                            .toList());
        }
    }

    private interface Script {
        void play(StreamingContext ssc, ServerSocket server) throws Exception;
    }

    SampleJob(Path directory) throws IOException {
        this.directory = directory;
        this.log = disk.create(LOG, false);
    }

    public static void main(String[] arguments) throws Exception {
        Path directory = Path.of(arguments[0]);
        new SampleJob(directory).begin();
        KafkaFixture kafka = KafkaFixture.shared();
        kafka.sendValues(kafka.createTopic(TOPIC, 1, Map.of()), 0, List.of("a", "b", "a"));
        countTopic(kafka, directory);
        System.exit(0);
    }

    static List<Pair<String, Long>> countTopic(KafkaFixture kafka, Path directory) {
        List<Pair<String, Long>> counts = new ArrayList<>();
        try (Tidemill mill = Tidemill.local(1);
                StreamingContext ssc = StreamingContext.manual(mill, SECOND)) {
            ssc.checkpoint(directory.resolve("kafka-checkpoint"));
            ssc.stream(KafkaSource.of(kafka.bootstrapServers(), StringDeserializer.class, StringDeserializer.class)
                            .topics(TOPIC))
                    .mapToPair(click -> new Pair<>(click.value(), 1L))
                    .runningReduceByKey("counts", Long::sum)
                    .foreachRDD(rdd -> counts.addAll(rdd.collect()));
            ssc.runUntilCaughtUp();
        }
        return counts;
    }

    /** Leaves snapshots, commits after them, and a batch that has staged its output and not committed. */
    void begin() {
        Map<String, String> settings = Map.of(
                "tidemill.master", "local[1]",
                "tidemill.state.keyGroups", "4",
                "tidemill.checkpoint.retainedBatches", "1",
                "tidemill.checkpoint.snapshotBytes", "9k",
                "tidemill.stream.sink.staged", "true");
        run(settings, true, (ssc, server) -> {
            ssc.start();
            for (int batch = 1; batch < BATCHES_BEFORE; batch++) {
                send(batch, true);
                ssc.step();
            }
            try (Socket client = server.accept()) {
                client.getOutputStream().write("ebb\nebb\n".getBytes(UTF_8));
                client.shutdownOutput();
                assertThat(client.getInputStream().read())
                        .as("the source has hung up, having read all")
                        .isEqualTo(-1);
            }
            send(BATCHES_BEFORE, true);
            assertThatThrownBy(ssc::step).hasRootCauseMessage("the sample ends here");
        });
    }

    /** Goes on with other settings and its sources in another order, and returns all that both runs wrote. */
    List<String> finish() throws IOException {
        for (int batch = 1; batch <= BATCHES_BEFORE; batch++) {
            append(batch);
        }
        run(Map.of("tidemill.master", "local[3]"), false, (ssc, server) -> {
            ssc.start();
            for (int batch = BATCHES_BEFORE + 1; batch <= BATCHES_IN_ALL; batch++) {
                send(batch, batch < BATCHES_IN_ALL - 2);
                ssc.step();
            }
            assertThat(ssc.lookup("socket-lines", "ebb", Long.class)).contains(2L);
        });
        List<String> lines = new ArrayList<>();
        try (Stream<Path> files = Files.list(directory.resolve("output"))) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                lines.addAll(Files.readAllLines(file));
            }
        }
        return lines.stream().sorted().toList();
    }

    private void run(Map<String, String> settings, boolean first, Script script) {
        Optional<Throwable> failure = new SimulatedProcess(
                        disk, Sabotage.NONE, Collections.synchronizedList(new ArrayList<>()))
                .run(() -> {
                    try (ServerSocket server = new ServerSocket(0, 10, InetAddress.getLoopbackAddress());
                            Tidemill mill = Tidemill.create(settings);
                            StreamingContext ssc = StreamingContext.manual(mill, SECOND)) {
                        declare(ssc, server, first);
                        script.play(ssc, server);
                    }
                    return true;
                });
        if (failure.isPresent()) {
            throw new IllegalStateException(failure.get().getMessage(), failure.get());
        }
    }

    private void send(int batch, boolean anything) throws InterruptedException {
        if (anything) {
            append(batch);
            published.publish(eventOf(batch, 2).toString());
        }
    }

    private void append(int batch) {
        byte[] lines = (eventOf(batch, 0) + "\n" + eventOf(batch, 1) + "\n").getBytes(UTF_8);
        disk.append(log, lines, 0, lines.length);
    }

    private static Event eventOf(int batch, int place) {
        int number = 3 * batch + place;
        return new Event(number, Event.KEYS.get(number * number / 7 % Event.KEYS.size()));
    }

    private void declare(StreamingContext ssc, ServerSocket server, boolean first) {
        ssc.checkpoint(directory.resolve("checkpoint"));
        DStream<String> early = first ? ssc.stream(published) : null;
        DStream<String> files = ssc.stream(FileSource.lines(LOG.uri()).settleTime(Duration.ZERO));
        PairDStream<String, Event> events = files.union(first ? early : ssc.stream(published))
                .map(Event::parse)
                .mapToPair(event -> new Pair<>(event.key(), event));
        ssc.stream("socket", SocketSource.lines(server.getInetAddress().getHostAddress(), server.getLocalPort()))
                .mapToPair(line -> new Pair<>(line, 1L))
                .runningReduceByKey("socket-lines", Long::sum);
        Map<String, PairDStream<?, ?>> results = new TreeMap<>();
        declareKeyedState(events, results);
        declareWindows(events, results);
        List<DStream<String>> lines = new ArrayList<>();
        results.forEach((name, stream) -> lines.add(stream.map(result -> name + " " + result)));
        lines.add(events.mapWithState(
                StateSpec.function(SampleJob::remind).timeout(SPAN).name("timers")));
        DStream<String> all = ssc.union(lines).transform(rdd -> rdd.coalesce(2));
        all.writeTo("output", FileSink.lines(directory.resolve("output")));
        all.foreachRDD((rdd, batch) -> {
            if (first && batch.id() == BATCHES_BEFORE) {
                throw new IllegalStateException("the sample ends here");
            }
        });
    }

    private static void declareKeyedState(PairDStream<String, Event> events, Map<String, PairDStream<?, ?>> results) {
        PairDStream<Account, Balance> payments = events.mapToPair(pair -> {
            Event event = pair.second();
            return new Pair<>(
                    new Account(event.key(), event.number() % 2 == 0 ? Parity.EVEN : Parity.ODD),
                    new Balance(BigDecimal.valueOf(event.number(), 2), event.time(), List.of(event.number())));
        });
        results.put("balances", payments.runningReduceByKey("balances", Balance::plus));
        results.put(
                "expiring",
                events.runningAggregateByKey("expiring", 0L, (count, event) -> count + 1, Long::sum)
                        .timeToLive(SPAN));
        results.put(
                "updated",
                events.<Long>updateStateByKey((news, count) -> Optional.of(count.orElse(0L) + news.size()))
                        .name("updated"));
    }

    private static void declareWindows(PairDStream<String, Event> events, Map<String, PairDStream<?, ?>> results) {
        PairDStream<String, Long> amounts = events.mapValues(Event::number);
        results.put("records", events.window(SPAN).name("records"));
        results.put("panes", amounts.reduceByKeyAndWindow(Long::sum, SPAN).name("panes"));
        results.put(
                "inverse",
                amounts.reduceByKeyAndWindow(Long::sum, (sum, old) -> sum - old, SPAN, SECOND)
                        .name("inverse"));
        EventTimeDStream<String, Event> timed = events.withEventTime(Event::time, SECOND);
        results.put(
                "sliding",
                timed.countByKeyAndWindow(Windows.sliding(SPAN, SECOND)).name("sliding"));
        results.put(
                "sessions",
                timed.countByKeyAndWindow(Windows.sessions(SECOND.multipliedBy(2)))
                        .name("sessions"));
        results.put("distinct", timed.deduplicate(SPAN).name("distinct"));
        results.put(
                "joined",
                timed.join(events.withEventTime(Event::time, SECOND), SECOND.multipliedBy(2))
                        .name("joined"));
    }

    private static String remind(String key, Optional<Event> event, State<Long> count) {
        if (event.isPresent()) {
            count.update(count.getOption().orElse(0L) + 1);
            count.setTimer(count.batchTime().plus(SECOND.multipliedBy(2)));
        }
        return "timers " + key + " " + count.getOption() + " " + count.batchTime() + " " + count.isTimerFiring() + " "
                + count.isTimingOut();
    }
}
