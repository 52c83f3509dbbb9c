package io.tidemill.examples.batch;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.Tidemill;
import java.io.PrintWriter;
import java.util.List;
import java.util.StringTokenizer;

/** Prints each word of a file and its count, sorted by word. Spaces, tabs and line ends separate words. */
public final class WordCount {
    private static final List<String> SAMPLE = List.of("the tide comes in", "the mill pond fills", "the tide goes out");

    private WordCount() {}

    public static void main(String[] args) {
        try (Tidemill mill = Tidemill.create()) {
            RDD<String> lines = args.length == 0 ? mill.parallelize(SAMPLE) : mill.textFile(args[0]);
            RDD<String> words = lines.mapMulti((line, out) -> {
                for (StringTokenizer tokens = new StringTokenizer(line); tokens.hasMoreTokens(); ) {
                    out.accept(tokens.nextToken());
                }
            });
            PrintWriter out = new PrintWriter(System.out, false, UTF_8);
            words.mapToPair(word -> new Pair<>(word, 1L))
                    .reduceByKey(Long::sum)
                    .sortByKey()
                    .toLocalIterator()
                    .forEachRemaining(count -> out.println(count.first() + "\t" + count.second()));
            out.flush();
        }
    }
}
