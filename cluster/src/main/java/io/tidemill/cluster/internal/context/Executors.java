package io.tidemill.cluster.internal.context;

import io.tidemill.cluster.internal.rdd.Scala;
import io.tidemill.rdd.TidemillException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import org.apache.spark.SparkContext;
import org.apache.spark.SparkEnv;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerBlockManagerAdded;
import org.apache.spark.scheduler.SparkListenerExecutorRemoved;
import org.apache.spark.storage.BlockManagerId;

/** The live executors, and which of them holds each key's state or client. Thread-safe. */
public final class Executors {
    private static final int KEYS_REMEMBERED = 100_000;
    /** Executors that start together register within about this time of each other. */
    private static final Duration STRAGGLERS = Duration.ofSeconds(2);

    private static final Duration BETWEEN_LOOKS = Duration.ofMillis(200);

    private final SparkContext spark;
    /** By id, each as a preferred location. */
    private final Map<String, String> live = new TreeMap<>();

    /** The executors' ids. A lost one keeps its seat for its replacement, so that no other's keys move. */
    private final List<String> seats = new ArrayList<>();
    /** Keys are numbered as they first come, and dealt to the seats in turn. */
    private final Map<String, Integer> tickets = new HashMap<>();

    Executors(SparkContext spark) {
        this.spark = spark;
        spark.addSparkListener(new SparkListener() {
            @Override
            public void onBlockManagerAdded(SparkListenerBlockManagerAdded event) {
                add(event.blockManagerId());
            }

            @Override
            public void onExecutorRemoved(SparkListenerExecutorRemoved event) {
                remove(event.executorId());
            }
        });
        SparkEnv env = spark.env();
        Scala.list(env.blockManager().master().getPeers(env.blockManager().blockManagerId()))
                .forEach(this::add);
    }

    private synchronized void add(BlockManagerId executor) {
        String id = executor.executorId();
        if (executor.isDriver() || live.put(id, "executor_" + executor.host() + "_" + id) != null) {
            return;
        }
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
        notifyAll();
    }

    private synchronized void remove(String id) {
        live.remove(id);
    }

    /** Waits until tasks can run, so that the default parallelism counts the executors that start together. */
    synchronized void awaitFirst(Duration timeout) {
        if (spark.isLocal() || spark.getConf().getBoolean("spark.dynamicAllocation.enabled", false)) {
            return;
        }
        long deadline = System.nanoTime() + timeout.toNanos();
        try {
            int seen = 0;
            while (System.nanoTime() - deadline < 0 && !spark.isStopped()) {
                wait(BETWEEN_LOOKS.toMillis());
                if (live.size() > seen) {
                    seen = live.size();
                    deadline = System.nanoTime() + STRAGGLERS.toNanos();
                }
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new TidemillException("Interrupted while waiting for an executor of " + spark.master() + ".", e);
        }
        if (live.isEmpty()) {
            throw new TidemillException(
                    "The master %s gave no executor within %d s. Check that it is a Spark master with a worker that has a free core and spark.executor.memory, or raise %s."
                            .formatted(spark.master(), timeout.toSeconds(), ClusterSettings.TIMEOUT));
        }
    }

    /** Every executor, as a preferred location. */
    public synchronized List<String> all() {
        return List.copyOf(live.values());
    }

    /** The executor that the key went to before, or its replacement, or while there is none a stand-in. */
    public synchronized Optional<String> placeOf(String key) {
        if (live.isEmpty()) {
            return Optional.empty();
        }
        if (tickets.size() >= KEYS_REMEMBERED) {
            tickets.clear();
        }
        int ticket = Objects.requireNonNullElse(tickets.putIfAbsent(key, tickets.size()), tickets.size() - 1);
        String seated = live.get(seats.get(ticket % seats.size()));
        return Optional.of(seated != null ? seated : all().get(ticket / seats.size() % live.size()));
    }
}
