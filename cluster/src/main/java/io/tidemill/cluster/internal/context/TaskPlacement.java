package io.tidemill.cluster.internal.context;

import io.tidemill.rdd.internal.plan.ShardId;
import io.tidemill.rdd.internal.support.LruMap;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;

/** Which executor holds each shard of state, and each key's client. Moving either costs, so it moves few. Not thread-safe. */
final class TaskPlacement {
    /** A stream of files brings a new key with each file. */
    static final int KEYS_REMEMBERED = 100_000;

    /** By id, each as a preferred location. */
    private final Map<String, String> live = new TreeMap<>();
    /** The executors' ids. A lost one keeps its seat for its replacement, so that no other's keys move. */
    private final List<String> seats = new ArrayList<>();
    /** Keys are numbered as they first come, and dealt to the seats in turn.  */
    private final Map<String, Long> tickets = new LruMap<>(KEYS_REMEMBERED);

    /** By their number of shards. */
    private final Map<Integer, ShardPlacement> shards = new HashMap<>();

    private Set<String> executors = Set.of();
    private long ticketsIssued;

    void add(String id, String location) {
        if (live.put(id, location) != null) {
            return;
        }
        executors = Set.copyOf(live.values());
        int seat = 0;
        while (seat < seats.size()
                && live.containsKey(seats.get(seat))
                && !seats.get(seat).equals(id)) {
            seat++;
        }
        if (seat < seats.size()) {
            seats.set(seat, id);
        } else {
            seats.add(id);
        }
    }

    void remove(String id) {
        live.remove(id);
        executors = Set.copyOf(live.values());
    }

    List<String> locations() {
        return List.copyOf(live.values());
    }

    Optional<String> placeOf(ShardId shard) {
        return live.isEmpty()
                ? Optional.empty()
                : Optional.of(shards.computeIfAbsent(shard.count(), count -> new ShardPlacement(count, executors))
                        .placeOf(shard.index(), executors));
    }

    /** The executor that the key went to before, or its replacement, or while there is none a stand-in. */
    Optional<String> placeOf(String key) {
        if (live.isEmpty()) {
            return Optional.empty();
        }
        long ticket = tickets.computeIfAbsent(key, unknown -> ticketsIssued++);

        String seated = live.get(seats.get((int) (ticket % seats.size())));
        return Optional.of(seated != null ? seated : locations().get((int) (ticket / seats.size() % live.size())));
    }
}
