package io.tidemill.examples.streaming;

import io.tidemill.connectors.file.FileSource;
import io.tidemill.examples.weblog.LogGenerator;
import io.tidemill.examples.weblog.Request;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.DStream;
import io.tidemill.streaming.StreamingContext;
import java.time.Duration;

/**
 * Follows the access logs in a directory as they appear, grow and rotate, and prints each status code's total when it
 * changes. With a checkpoint, a restart reads only what is new.
 */
public final class LogDirectory {
    private LogDirectory() {}

    public static void main(String[] args) throws InterruptedException {
        try (Tidemill mill = Tidemill.create();
                StreamingContext ssc = new StreamingContext(mill, Duration.ofSeconds(1))) {
            if (args.length > 1) {
                ssc.checkpoint(args[1]);
            }
            DStream<String> lines = args.length == 0
                    ? SampleStream.of(ssc, LogGenerator.sample(), 500)
                    : ssc.stream(FileSource.lines(args[0]));
            lines.map(line -> Request.parse(line).map(Request::status).orElse("(no request)"))
                    .mapToPair(status -> new Pair<>(status, 1L))
                    .runningReduceByKey("lines-per-status", Long::sum)
                    .foreachRDD(changed -> changed.sortByKey()
                            .collect()
                            .forEach(total -> System.out.println(total.first() + "\t" + total.second())));
            SampleStream.run(ssc, args.length == 0);
        }
    }
}
