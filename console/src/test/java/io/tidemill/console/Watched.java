package io.tidemill.console;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.StreamingContext;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/** A mill with a console on any free port, for each test. */
abstract class Watched {
    Tidemill mill;
    WebConsole console;
    Client client;
    final Tap tap = new Tap();

    @BeforeEach
    void openMill() {
        mill = Tidemill.create(Map.of(
                "tidemill.master", "local[2]",
                "tidemill.memory", "1m",
                "tidemill.task.attempts", "2",
                "tidemill.console.port", "0",
                "tidemill.console.hostNames", "ops.example, Other.Example"));
        console = WebConsole.start(mill);
        client = new Client(console.uri());
    }

    @AfterEach
    void closeMill() {
        mill.close();
    }

    /** A started manual stream that counts the tap's numbers by their last digit, in the state "digits". */
    StreamingContext counting() {
        StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1));
        ssc.stream(tap)
                .mapToPair(number -> new Pair<>(number % 10, 1L))
                .runningReduceByKey("digits", Long::sum)
                .foreachRDD(totals -> totals.count());
        ssc.start();
        return ssc;
    }
}
