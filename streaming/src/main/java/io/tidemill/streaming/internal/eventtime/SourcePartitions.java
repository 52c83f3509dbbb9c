package io.tidemill.streaming.internal.eventtime;

import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.mill.PlannedRDD;
import io.tidemill.rdd.internal.plan.Cached;
import io.tidemill.rdd.internal.plan.Narrow;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Union;
import io.tidemill.streaming.connector.Range;
import io.tidemill.streaming.connector.SourcePlan;
import io.tidemill.streaming.internal.graph.BatchScope;
import io.tidemill.streaming.internal.graph.QueueNode;
import io.tidemill.streaming.internal.graph.SourceNode;
import io.tidemill.streaming.internal.graph.StreamNode;
import io.tidemill.streaming.internal.input.QueuedPartitions;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Where one batch's partitions of a stream come from. A source partition is a sequence of records that has an order of
 * its own, such as a Kafka partition or a file. Branches of one source that are united again count apart, since the
 * union puts all of a batch's records from one branch before those from the next.
 *
 * @param names for each partition of the batch, its source partition
 * @param ordered false if a shuffle has mixed the source partitions, which then count as a single one
 * @param behind for each one that a source lists, whether it has unread records
 * @param planned for each one of a source, what the batch's plan says of it; empty if they are mixed
 */
record SourcePartitions(
        List<String> names, boolean ordered, Map<String, Boolean> behind, Map<String, Planned> planned) {
    private static final String MIXED = "(mixed)";
    private static final String BRANCH = "(branch ";
    private static final String NO_RANGE = "(no range)";

    /**
     * A partition in a source's plan.
     *
     * @param earliest see {@link BatchScope#earliestUnread}; {@link PartitionWatermark#NONE} if unknown
     * @param quietFor how long ago its last records of this batch are known to have arrived, in milliseconds
     */
    record Planned(SourceNode<?> source, String partition, long earliest, long quietFor) {}

    /** The streams upstream of {@code node} that have no input. */
    static List<StreamNode<?>> rootsOf(StreamNode<?> node) {
        return node.upstream().stream().filter(root -> root.inputs().isEmpty()).toList();
    }

    /** Follows {@code plan} back to the RDDs of {@code roots}. */
    static SourcePartitions trace(Plan<?> plan, List<StreamNode<?>> roots, BatchScope batch) {
        IdentityHashMap<Plan<?>, SourcePartitions> known = new IdentityHashMap<>();
        Map<String, Boolean> behind = new HashMap<>();
        Map<String, Planned> planned = new HashMap<>();
        for (int i = 0; i < roots.size(); i++) {
            RDD<?> rdd = batch.rdd(roots.get(i));
            int partitions = rdd == null ? 0 : rdd.getNumPartitions();
            List<String> names = new ArrayList<>();
            Map<String, Boolean> listed = new HashMap<>();
            Map<String, Planned> own = new HashMap<>();
            if (roots.get(i) instanceof SourceNode<?> source) {
                String prefix = source.storedName() + " ";
                SourcePlan share = batch.plan(source);
                share.ranges().forEach(range -> names.add(prefix + range.partition()));
                names.addAll(Collections.nCopies(Math.max(0, partitions - names.size()), NO_RANGE));
                share.backlog().forEach((partition, left) -> listed.put(prefix + partition, left > 0));
                plannedOf(source, batch).forEach(one -> own.put(prefix + one.partition(), one));
            } else {
                names.addAll(Collections.nCopies(partitions, "queue " + i));
                listed.put("queue " + i, roots.get(i) instanceof QueueNode<?> queue && queue.batchesHeld() > 0);
            }
            behind.putAll(listed);
            if (rdd != null) {
                known.put(PlannedRDD.planOf(rdd), new SourcePartitions(names, true, listed, own));
            }
        }
        List<String> traced = follow(plan, known, behind, planned);
        return traced != null
                ? new SourcePartitions(traced, true, behind, planned)
                : mixed(plan.numPartitions(), behind);
    }

    private static List<Planned> plannedOf(SourceNode<?> source, BatchScope batch) {
        Map<String, Long> quiet = new HashMap<>();
        batch.plan(source).backlog().keySet().forEach(partition -> quiet.put(partition, 0L));
        for (Range range : batch.plan(source).ranges()) {
            quiet.put(range.partition(), Long.valueOf(range.details().getOrDefault(QueuedPartitions.QUIET_FOR, "0")));
        }
        Map<String, Long> earliest = batch.earliestUnread(source);
        List<Planned> planned = new ArrayList<>();
        quiet.forEach((partition, millis) -> planned.add(
                new Planned(source, partition, earliest.getOrDefault(partition, PartitionWatermark.NONE), millis)));
        return planned;
    }

    /** A name without the mark that a further branch has. */
    static String withoutBranch(String name) {
        return name.startsWith(BRANCH) ? name.substring(name.indexOf(") ") + 2) : name;
    }

    /** These as if a shuffle had mixed them. */
    SourcePartitions mixed() {
        return mixed(names.size(), behind);
    }

    private static SourcePartitions mixed(int partitions, Map<String, Boolean> behind) {
        return new SourcePartitions(
                Collections.nCopies(partitions, MIXED), false, Map.of(MIXED, behind.containsValue(true)), Map.of());
    }

    /** Adds the source partitions of further branches to {@code behind}, and those of all to {@code planned}. */
    private static @Nullable List<String> follow(
            Plan<?> plan,
            IdentityHashMap<Plan<?>, SourcePartitions> known,
            Map<String, Boolean> behind,
            Map<String, Planned> planned) {
        IdentityHashMap<Plan<?>, Integer> branches = new IdentityHashMap<>();
        List<String> names = new ArrayList<>();
        Deque<Plan<?>> left = new ArrayDeque<>(List.of(plan));
        while (!left.isEmpty()) {
            Plan<?> next = left.pop();
            SourcePartitions found = known.get(next);
            if (found != null) {
                int branch = branches.merge(next, 1, Integer::sum);
                String prefix = branch == 1 ? "" : BRANCH + branch + ") ";
                found.names.forEach(name -> names.add(prefix + name));
                found.behind.forEach((name, unread) -> behind.put(prefix + name, unread));
                found.planned.forEach((name, one) -> planned.put(prefix + name, one));
            } else if (next instanceof Narrow<?, ?> || next instanceof Cached<?> || next instanceof Union<?>) {
                List<? extends Plan<?>> inputs = next.inputs();
                for (int i = inputs.size() - 1; i >= 0; i--) {
                    left.push(inputs.get(i));
                }
            } else if (next.numPartitions() > 0) {
                return null;
            }
        }
        // A union of inputs that share a partitioner has fewer partitions than they have together.
        return names.size() == plan.numPartitions() ? names : null;
    }
}
