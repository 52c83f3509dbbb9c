package io.tidemill.examples.streaming;

import io.tidemill.connectors.kafka.KafkaSource;
import io.tidemill.examples.weblog.LogGenerator;
import io.tidemill.examples.weblog.Request;
import io.tidemill.examples.weblog.Traffic;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.DStream;
import io.tidemill.streaming.State;
import io.tidemill.streaming.StateSpec;
import io.tidemill.streaming.StreamingContext;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.apache.kafka.common.serialization.StringDeserializer;

/**
 * Running page views, unique visitors and top pages from a Kafka topic of access log lines. This is the demo's job. The
 * totals are named state, so they go on from the checkpoint after a restart and count each line once.
 */
public final class Clickstream {
    private Clickstream() {}

    public static void main(String[] args) throws InterruptedException {
        try (Tidemill mill = Tidemill.create();
                StreamingContext ssc = new StreamingContext(mill, Duration.ofSeconds(1))) {
            if (args.length > 0) {
                ssc.checkpoint(args[2]);
            }
            traffic(args.length == 0 ? SampleStream.of(ssc, LogGenerator.sample(), 500) : lines(ssc, args[0], args[1]))
                    .foreachRDD(totals -> System.out.println(totals.first().table()));
            SampleStream.run(ssc, args.length == 0);
        }
    }

    public static DStream<String> lines(StreamingContext ssc, String servers, String topic) {
        return ssc.stream(KafkaSource.of(servers, StringDeserializer.class, StringDeserializer.class)
                        .topics(topic))
                .map(record -> Objects.requireNonNullElse(record.value(), ""));
    }

    /** The totals so far, once in every batch. A batch costs what it holds, however many pages and visitors are known. */
    public static DStream<Traffic> traffic(DStream<String> lines) {
        DStream<Optional<Request>> parsed = lines.map(Request::parse).cache();
        DStream<Request> requests = parsed.filter(Optional::isPresent).map(Optional::orElseThrow);

        DStream<Traffic> views = requests.count().map(count -> new Traffic(count, 0, 0, List.of()));
        DStream<Traffic> skipped =
                parsed.filter(Optional::isEmpty).count().map(count -> new Traffic(0, 0, count, List.of()));
        DStream<Traffic> newVisitors = requests.mapToPair(request -> new Pair<>(request.client(), true))
                .reduceByKey(Boolean::logicalOr)
                .mapWithState(StateSpec.function(Clickstream::isNew).name("visitors"))
                .filter(isNew -> isNew)
                .count()
                .map(count -> new Traffic(0, count, 0, List.of()));
        DStream<Traffic> changedPages = requests.mapToPair(request -> new Pair<>(request.page(), 1L))
                .runningReduceByKey("views-per-page", Long::sum)
                .map(page -> new Traffic(0, 0, 0, List.of(new Traffic.Page(page.first(), page.second()))));

        return views.union(skipped)
                .union(newVisitors)
                .union(changedPages)
                .mapToPair(change -> new Pair<>("site", change))
                .runningReduceByKey("traffic", Traffic::plus)
                .map(Pair::second);
    }

    private static boolean isNew(String client, Optional<Boolean> visit, State<Boolean> seen) {
        if (seen.exists()) {
            return false;
        }
        seen.update(true);
        return true;
    }
}
