package io.tidemill.examples.streaming;

import io.tidemill.examples.weblog.LogGenerator;
import io.tidemill.examples.weblog.Request;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.DStream;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.streaming.Windowed;
import io.tidemill.streaming.Windows;
import java.time.Duration;

/**
 * Groups a Kafka topic's access log lines into each client's visits, and prints a visit when it has ended. Time is the
 * log's own, so an old log gives the same visits as it did live.
 */
public final class UserSessions {
    private static final Duration GAP = Duration.ofMinutes(10);

    /** A server writes a line when a request ends but dates it at its start, so lines are a little out of order. */
    private static final Duration DISORDER = Duration.ofMinutes(1);

    private UserSessions() {}

    public static void main(String[] args) throws InterruptedException {
        try (Tidemill mill = Tidemill.create();
                StreamingContext ssc = new StreamingContext(mill, Duration.ofSeconds(1))) {
            if (args.length > 0) {
                ssc.checkpoint(args[2]);
            }
            DStream<String> lines = args.length == 0
                    ? SampleStream.of(ssc, LogGenerator.sample(), 500)
                    : Clickstream.lines(ssc, args[0], args[1]);
            lines.flatMap(Request::in)
                    .mapToPair(request -> new Pair<>(request.client(), request))
                    .withEventTime(Request::time, DISORDER)
                    .countByKeyAndWindow(Windows.sessions(GAP))
                    .name("visits")
                    .map(visit -> describe(visit.first(), visit.second()))
                    .foreachRDD(visits -> visits.collect().stream().sorted().forEach(System.out::println));
            SampleStream.run(ssc, args.length == 0);
        }
    }

    private static String describe(Windowed<String> visit, long requests) {
        long seconds = Duration.between(visit.start(), visit.end()).minus(GAP).toSeconds();
        return "%s\t%s\t%s s\t%s requests".formatted(visit.start(), visit.key(), seconds, requests);
    }
}
