package io.tidemill.examples.streaming;

import io.tidemill.connectors.socket.SocketSource;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.PairRDD;
import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.DStream;
import io.tidemill.streaming.StreamingContext;
import java.time.Duration;
import java.util.List;

/** Every second, counts the words that a socket has sent in the last ten. Try it with {@code nc -lk 9999}. */
public final class NetworkWordCount {
    private static final List<String> SAMPLE = List.of("ebb and flow", "flow and flow", "ebb");

    private NetworkWordCount() {}

    public static void main(String[] args) throws InterruptedException {
        try (Tidemill mill = Tidemill.create();
                StreamingContext ssc = new StreamingContext(mill, Duration.ofSeconds(1))) {
            DStream<String> lines = args.length == 0
                    ? SampleStream.of(ssc, SAMPLE, SAMPLE.size())
                    : ssc.stream(SocketSource.lines(args[0], port(args[1])));
            lines.flatMap(line -> List.of(line.split("\\s+", -1)).iterator())
                    .filter(word -> !word.isEmpty())
                    .mapToPair(word -> new Pair<>(word, 1L))
                    .reduceByKeyAndWindow(Long::sum, Duration.ofSeconds(10))
                    .transformToPair((PairRDD<String, Long> counts) -> counts.sortByKey())
                    .print();
            SampleStream.run(ssc, args.length == 0);
        }
    }

    private static int port(String text) {
        if (!text.matches("\\d{1,5}")) {
            throw new IllegalArgumentException("'" + text + "' is no port. Give a number, such as 9999.");
        }
        return Integer.parseInt(text);
    }
}
