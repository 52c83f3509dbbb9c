package io.tidemill.rdd.internal.embedded;

import io.tidemill.rdd.StorageLevel;
import io.tidemill.rdd.internal.plan.Cached;
import io.tidemill.rdd.internal.plan.Lineage;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Shuffle;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * The nodes that one set of tasks computes: those from a root back to sources, shuffles and complete caches.
 *
 * @param feeds the shuffle whose map side this is; null for the action's own stage
 * @param nodes inputs first; empty if the output of an earlier job is reused
 */
record Stage(int id, @Nullable Shuffle<?, ?, ?> feeds, List<Plan<?>> nodes) {

    /**
     * The stages of a job, each after those it reads.
     *
     * @param trustCaches whether to count on a cache that is complete now, although it may be evicted before it is read
     */
    static List<Stage> of(Plan<?> root, boolean trustCaches, AtomicInteger ids) {
        List<Plan<?>> last = nodesOf(root, trustCaches);
        IdentityHashMap<Plan<?>, List<Plan<?>>> mapSides = new IdentityHashMap<>(4);
        List<Shuffle<?, ?, ?>> shuffles = new ArrayList<>();
        Deque<List<Plan<?>>> unsearched = new ArrayDeque<>();
        for (List<Plan<?>> nodes = last; nodes != null; nodes = unsearched.poll()) {
            for (Plan<?> node : nodes) {
                if (node instanceof Shuffle<?, ?, ?> shuffle && !mapSides.containsKey(shuffle)) {
                    List<Plan<?>> mapSide =
                            StoredPartitions.isComplete(shuffle) ? List.of() : nodesOf(shuffle.input(), trustCaches);
                    mapSides.put(shuffle, mapSide);
                    shuffles.add(shuffle);
                    unsearched.add(mapSide);
                }
            }
        }
        // A shuffle is always made after those that it depends on.
        shuffles.sort(Comparator.comparingLong(Plan::id));
        List<Stage> stages = new ArrayList<>(shuffles.size() + 1);
        for (Shuffle<?, ?, ?> shuffle : shuffles) {
            stages.add(new Stage(ids.getAndIncrement(), shuffle, Objects.requireNonNull(mapSides.get(shuffle))));
        }
        stages.add(new Stage(ids.getAndIncrement(), null, last));
        return stages;
    }

    private static List<Plan<?>> nodesOf(Plan<?> root, boolean trustCaches) {
        return Lineage.inputsFirst(
                root,
                node -> node instanceof Shuffle
                                || (trustCaches && isPersisted(node) && StoredPartitions.isComplete(node))
                        ? List.of()
                        : node.inputs());
    }

    static boolean isPersisted(Plan<?> node) {
        return node instanceof Cached<?> cached && cached.level() != StorageLevel.NONE;
    }

    /** How many cursors a task nests, at most. */
    int depth() {
        IdentityHashMap<Plan<?>, Integer> depths = new IdentityHashMap<>();
        int depth = 0;
        for (Plan<?> node : nodes) {
            depth = 0;
            if (!(node instanceof Shuffle)) {
                for (Plan<?> input : node.inputs()) {
                    depth = Math.max(depth, depths.getOrDefault(input, 0));
                }
            }
            depth += PartitionOpener.leadsElsewhere(node) ? 0 : 1;
            depths.put(node, depth);
        }
        return depth;
    }
}
