package io.tidemill.cluster.internal.context;

import static java.util.Comparator.comparingInt;

import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;

/**
 * Which executor holds each of a fixed number of shards. Moving one costs a download, so the first deal depends only on
 * the executors' hosts, where an earlier run has left its files, and later ones move as few as keep the shares even. Not
 * thread-safe.
 */
final class ShardPlacement {
    private final String[] holders;
    /** By preferred location, which starts with the host. The shard that an executor got last is the first to go. */
    private final Map<String, Deque<Integer>> shares = new TreeMap<>();

    private Set<String> dealtTo;

    /** {@code executors} is an immutable set of preferred locations, with at least one. */
    ShardPlacement(int shards, Set<String> executors) {
        holders = new String[shards];
        dealtTo = executors;
        executors.forEach(executor -> shares.put(executor, new ArrayDeque<>()));
        // Neighbours stay together, so the parts of a shard that has split are where its files are.
        List<String> inOrder = List.copyOf(shares.keySet());
        for (int shard = 0; shard < shards; shard++) {
            give(shard, inOrder.get((int) ((long) shard * inOrder.size() / shards)));
        }
    }

    /** The holder of a shard, now that these executors are live. */
    String placeOf(int shard, Set<String> executors) {
        if (!dealtTo.equals(executors)) {
            redeal(executors);
        }
        return holders[shard];
    }

    private void redeal(Set<String> executors) {
        dealtTo = executors;
        shares.keySet().retainAll(executors);
        executors.forEach(executor -> shares.putIfAbsent(executor, new ArrayDeque<>()));
        Comparator<String> byLoad = comparingInt(executor -> shareOf(executor).size());
        for (int shard = 0; shard < holders.length; shard++) {
            if (!executors.contains(holders[shard])) {
                give(shard, Collections.min(shares.keySet(), byLoad));
            }
        }
        while (true) {
            Deque<Integer> largest = shareOf(Collections.max(shares.keySet(), byLoad));
            String idlest = Collections.min(shares.keySet(), byLoad);
            if (largest.size() <= shareOf(idlest).size() + 1) {
                return;
            }
            give(largest.removeLast(), idlest);
        }
    }

    private void give(int shard, String executor) {
        holders[shard] = executor;
        shareOf(executor).addLast(shard);
    }

    private Deque<Integer> shareOf(String executor) {
        return Objects.requireNonNull(shares.get(executor));
    }
}
