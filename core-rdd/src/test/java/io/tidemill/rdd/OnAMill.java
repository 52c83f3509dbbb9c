package io.tidemill.rdd;

import io.tidemill.testkit.TestMaster;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;

/** A fresh mill for each test, which refuses whatever a cluster would refuse, and small inputs for it. */
abstract class OnAMill {
    @AutoClose
    final Tidemill mill = Tidemill.create(Map.of("tidemill.master", TestMaster.orLocal(2), "tidemill.strict", "true"));

    static List<Integer> below(int limit) {
        return IntStream.range(0, limit).boxed().toList();
    }

    static <T> List<T> listOf(Iterator<T> elements) {
        List<T> list = new ArrayList<>();
        elements.forEachRemaining(list::add);
        return list;
    }

    RDD<Integer> numbers(int limit, int partitions) {
        return mill.parallelize(below(limit), partitions);
    }

    @SafeVarargs
    @SuppressWarnings("varargs")
    final <T> RDD<T> of(T... elements) {
        return mill.parallelize(Arrays.asList(elements), 2);
    }

    /** "a1" is the pair of "a" and 1. */
    PairRDD<String, Integer> pairs(int partitions, String... entries) {
        return mill.parallelize(List.of(entries), partitions)
                .mapToPair(entry -> Pair.of(entry.substring(0, 1), Integer.valueOf(entry.substring(1))));
    }

    /** The elements as text, sorted, for results in no promised order. */
    static String sortedText(RDD<?> rdd) {
        return rdd.collect().stream().map(String::valueOf).sorted().collect(Collectors.joining(" "));
    }
}
