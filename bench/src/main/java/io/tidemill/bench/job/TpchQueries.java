package io.tidemill.bench.job;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.nio.file.Files;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** TPC-H as every engine runs it: each query once, in order, from the texts that lie beside the tables. */
public final class TpchQueries {
    public static final List<String> TABLES =
            List.of("region", "nation", "supplier", "customer", "part", "partsupp", "orders", "lineitem");
    public static final List<String> NAMES =
            IntStream.rangeClosed(1, 22).mapToObj(number -> "q" + number).toList();

    /** Engines give averages and quotients different types, and agree on no more than the first few places. */
    private static final int PLACES = 3;

    /** An engine that knows the tables. */
    public interface Database {
        List<? extends List<?>> rows(String query) throws Exception;
    }

    private TpchQueries() {}

    /** Records each query's seconds. The log has each one's answer, which shows where a wrong total comes from. */
    public static void run(BenchJob job, Database database) throws Exception {
        for (String name : NAMES) {
            String query = Files.readString(job.input(name + ".sql"));
            long start = System.nanoTime();
            List<? extends List<?>> rows = database.rows(query);
            job.record(name, (System.nanoTime() - start) / 1e9);
            String answer = answer(name, rows);
            System.out.println(name + " " + answer);
            Answer.COMPUTED.include(answer);
        }
    }

    /** It ignores the rows' order, which ties leave open. */
    public static String answer(String name, List<? extends List<?>> rows) {
        Answer answer = new Answer();
        for (List<?> row : rows) {
            answer.add(row.stream().map(TpchQueries::text).collect(Collectors.joining("|", name + ":", "")), 0);
        }
        return answer.toString();
    }

    private static String text(@Nullable Object value) {
        return value instanceof Number
                ? new BigDecimal(value.toString())
                        .setScale(PLACES, RoundingMode.HALF_UP)
                        .toPlainString()
                : String.valueOf(value);
    }
}
