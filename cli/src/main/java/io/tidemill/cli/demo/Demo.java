package io.tidemill.cli.demo;

import io.tidemill.broker.LocalBroker;
import io.tidemill.examples.streaming.Clickstream;
import io.tidemill.examples.weblog.LogGenerator;
import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.StreamingContext;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.TimeUnit;

/**
 * One run of the demo.
 *
 * @param input an access log to send; without one, traffic is generated
 * @param limit how long traffic is generated; without one, until the JVM is told to end
 */
public record Demo(Optional<Path> input, Optional<Duration> limit) {
    private static final Duration INTERVAL = Duration.ofSeconds(1);
    private static final long BURST_MILLIS = 50;
    private static final int LINES_PER_BURST = 100;

    /** Keeps the broker's log and the checkpoint in {@code kept}, or else in a temporary directory. */
    public void run(Optional<Path> kept) throws IOException, InterruptedException {
        // A file that fails half-way would leave its first half in the topic, to be counted again with the whole.
        input.ifPresent(LogTopic::requireReadable);
        try (ShutdownGuard shutdown = new ShutdownGuard()) {
            try (DemoDirectory directory = DemoDirectory.open(kept);
                    Tidemill mill = Tidemill.create();
                    LocalBroker broker = startBroker(directory);
                    StreamingContext ssc = new StreamingContext(mill, INTERVAL)) {
                LogTopic topic = LogTopic.open(broker.bootstrapServers());
                TotalsScreen screen =
                        new TotalsScreen(System.out, input.isEmpty(), Boolean.getBoolean("launcher.terminal"));
                ssc.name("traffic");
                ssc.checkpoint(directory.checkpoint());
                Clickstream.traffic(Clickstream.lines(ssc, broker.bootstrapServers(), LogTopic.NAME))
                        .foreachRDD(totals -> screen.show(totals.first()));
                if (input.isPresent()) {
                    topic.sendFile(input.get());
                    ssc.runUntilCaughtUp();
                } else {
                    System.err.println("Sending a generated access log to the topic '%s' at %s. Ctrl-C stops."
                            .formatted(LogTopic.NAME, broker.bootstrapServers()));
                    generateTraffic(topic, ssc, shutdown);
                }
                screen.finish();
            } catch (RuntimeException failure) {
                // Nothing can be started in a JVM that is shutting down, and that is what the user asked for.
                if (!shutdown.happened()) {
                    throw failure;
                }
            }
            if (shutdown.happened()) {
                System.err.println("Stopped.");
            }
        }
    }

    private static LocalBroker startBroker(DemoDirectory directory) {
        System.err.println("Starting a Kafka broker on loopback.");
        return LocalBroker.start(directory.broker());
    }

    private void generateTraffic(LogTopic topic, StreamingContext ssc, ShutdownGuard shutdown)
            throws InterruptedException {
        LogGenerator site = new LogGenerator(System.nanoTime());
        try (LogTopic.Sender sender = topic.sender()) {
            ssc.start();
            long start = System.nanoTime();
            long nanos = limit.map(TimeUnit.NANOSECONDS::convert).orElse(Long.MAX_VALUE);
            do {
                for (int i = 0; i < LINES_PER_BURST; i++) {
                    sender.send(site.next(Instant.now()));
                }
                // Even the shortest demo goes on until it has shown something.
            } while (!ssc.awaitTerminationOrTimeout(BURST_MILLIS)
                    && !shutdown.happened()
                    && (System.nanoTime() - start < nanos || ssc.status().records() == 0));
        }
        ssc.stop();
        ssc.awaitTermination(); // Throws if the last batch failed.
    }
}
