package io.tidemill.streaming.internal.tally;

import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;

/** A batch's reports, with one pass for each partition of each node. Immutable. */
public final class BatchTally {
    private static final Comparator<PartitionReport> BY_PLACE = Comparator.comparingInt(PartitionReport::node)
            .thenComparingInt(PartitionReport::step)
            .thenComparingInt(PartitionReport::partition);

    private final List<PartitionReport> passes;

    /** Sorts the reports and leaves out the repeats. */
    public BatchTally(List<PartitionReport> reports) {
        Map<PartitionReport, PartitionReport> byPlace = new TreeMap<>(BY_PLACE);
        reports.forEach(report -> byPlace.merge(report, report, PartitionReport::further));
        passes = List.copyOf(byPlace.values());
    }

    /** The sum of a figure over one node's partitions. */
    public long total(int node, ToLongFunction<PartitionReport> figure) {
        return passes.stream()
                .filter(pass -> pass.node() == node)
                .mapToLong(figure)
                .sum();
    }

    /** By node, step and partition. */
    public List<PartitionReport> passes() {
        return passes;
    }

    /** How many bad records all nodes met. */
    public long bad() {
        return passes.stream().mapToLong(PartitionReport::bad).sum();
    }

    /** What the chosen nodes set aside, by node, in an order that does not depend on which task finished first. */
    public NavigableMap<Integer, BadRecords> setAside(IntPredicate nodes) {
        return passes.stream()
                .filter(pass -> !pass.setAside().isEmpty() && nodes.test(pass.node()))
                .collect(Collectors.groupingBy(
                        PartitionReport::node,
                        TreeMap::new,
                        Collectors.mapping(
                                PartitionReport::setAside,
                                Collectors.collectingAndThen(Collectors.toList(), BadRecords::concat))));
    }
}
