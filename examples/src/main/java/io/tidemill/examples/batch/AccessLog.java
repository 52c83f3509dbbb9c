package io.tidemill.examples.batch;

import io.tidemill.examples.weblog.LogGenerator;
import io.tidemill.examples.weblog.Request;
import io.tidemill.examples.weblog.Traffic;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.Tidemill;
import java.util.List;

/** The page views, unique visitors and top pages of an access log. Several actions share one cached RDD. */
public final class AccessLog {
    private AccessLog() {}

    public static void main(String[] args) {
        try (Tidemill mill = Tidemill.create()) {
            RDD<String> lines = args.length == 0 ? mill.parallelize(LogGenerator.sample()) : mill.textFile(args[0]);
            RDD<Request> requests = lines.flatMap(Request::in).cache();

            long views = requests.count();
            long visitors = requests.map(Request::client).distinct().count();
            List<Traffic.Page> top = requests.mapToPair(request -> new Pair<>(request.page(), 1L))
                    .reduceByKey(Long::sum)
                    .map(page -> new Traffic.Page(page.first(), page.second()))
                    .takeOrdered(Traffic.TOP);
            System.out.print(new Traffic(views, visitors, lines.count() - views, top).table());
        }
    }
}
