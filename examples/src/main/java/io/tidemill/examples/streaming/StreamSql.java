package io.tidemill.examples.streaming;

import io.tidemill.connectors.file.FileSource;
import io.tidemill.examples.weblog.LogGenerator;
import io.tidemill.examples.weblog.Request;
import io.tidemill.rdd.Tidemill;
import io.tidemill.sql.SqlContext;
import io.tidemill.streaming.DStream;
import io.tidemill.streaming.StreamingContext;
import java.time.Duration;

/** Runs a query on each batch of the access logs in a directory. It is planned once, however many batches there are. */
public final class StreamSql {
    private static final String BUSIEST_PAGES = """
            SELECT page, COUNT(*) AS views, COUNT(DISTINCT client) AS visitors
            FROM requests WHERE status = '200'
            GROUP BY page ORDER BY views DESC, page LIMIT 3
            """;

    private StreamSql() {}

    public static void main(String[] args) throws InterruptedException {
        try (Tidemill mill = Tidemill.create();
                StreamingContext ssc = new StreamingContext(mill, Duration.ofSeconds(1))) {
            SqlContext sql = new SqlContext(mill);
            DStream<String> lines = args.length == 0
                    ? SampleStream.of(ssc, LogGenerator.sample(), 500)
                    : ssc.stream(FileSource.lines(args[0]));
            lines.flatMap(Request::in).foreachRDD(requests -> {
                if (!requests.isEmpty()) {
                    sql.createDataFrame(requests, Request.class).createOrReplaceTempView("requests");
                    sql.sql(BUSIEST_PAGES).show();
                }
            });
            SampleStream.run(ssc, args.length == 0);
        }
    }
}
