package io.tidemill.streaming.internal.watch;

import static io.tidemill.streaming.internal.watch.OperatorGraph.NONE;

import io.tidemill.rdd.internal.backend.TaskObserver;
import io.tidemill.rdd.internal.plan.OperatorMeter;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Task;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Charges a stream's time to its operators, by sampling where its batch thread and its tasks are, and gathers what the
 * tasks have counted. Times are in nanoseconds. Thread-safe.
 */
final class OperatorTimes implements TaskObserver {
    /** Recent time counts less by a factor of e after this long. */
    private static final double FADING = TimeUnit.SECONDS.toNanos(20);
    /** A transform may join with an RDD of any lineage. */
    private static final int MOST_INNER_NODES = 100;

    private static final String OWN_WORK = "the writing of the checkpoint";

    private final OperatorGraph graph;
    private final BatchTimes times;
    private final List<Task> tasks = new ArrayList<>();
    /** The operators of the RDD calls that the running batch's transforms have made. */
    private final IdentityHashMap<Origin, Integer> inner = new IdentityHashMap<>();
    /** For each operator, what it has taken in each stage of the running batch. */
    private final Map<Integer, TreeMap<Integer, Long>> taken = new HashMap<>();

    // The last place of each is for the stream's own work.
    private final long[] total;
    private final double[] recent;
    private double recentSpan;
    private long sampledAt;

    private boolean working;
    private int step = NONE;
    private String ownWork = OWN_WORK;

    /** Where a thread is: in an operator, and within it at a call of its own or at an inner one. */
    private record Place(int operator, @Nullable Origin call) {}

    /**
     * The operators at one moment.
     *
     * @param busiest what has spent most of the recent time, if anything has
     */
    record Reading(
            List<Long> total,
            List<Double> busy,
            BitSet running,
            int operator,
            String activity,
            Optional<String> busiest) {}

    OperatorTimes(OperatorGraph graph, BatchTimes times) {
        this.graph = graph;
        this.times = times;
        this.total = new long[graph.size() + 1];
        this.recent = new double[graph.size() + 1];
        this.sampledAt = times.now();
    }

    /** The batch thread turns to an operator. */
    synchronized void enter(int operator) {
        working = true;
        step = operator;
    }

    /** The batch thread turns to work that is no operator's. */
    synchronized void enter(@Nullable String work) {
        enter(NONE);
        ownWork = work == null ? OWN_WORK : work;
    }

    synchronized void idle() {
        working = false;
    }

    /** Forgets what belongs to the last batch. */
    synchronized void beginBatch() {
        inner.clear();
        taken.clear();
    }

    /** Gives the present operator those nodes of its result that no other has. */
    synchronized void adopt(Plan<?> result) {
        if (graph.idOf(result.origin()) != NONE) {
            return;
        }
        ArrayDeque<Plan<?>> left = new ArrayDeque<>(List.of(result));
        for (int count = 0; count < MOST_INNER_NODES && !left.isEmpty(); count++) {
            Plan<?> node = left.remove();
            if (graph.idOf(node.origin()) == NONE && inner.computeIfAbsent(node.origin(), none -> step) == step) {
                left.addAll(node.inputs());
            }
        }
    }

    @Override
    public synchronized void taskStarted(Task task) {
        tasks.add(task);
    }

    @Override
    public synchronized void taskEnded(Task task) {
        tasks.remove(task);
        if (task.failure() != null) {
            return;
        }
        BitSet counted = new BitSet();
        for (OperatorMeter meter : task.meters()) {
            int operator = meter.records() == 0 ? NONE : operatorOf(meter.origin());
            // An operator may be several steps, of which the first takes its input.
            if (operator != NONE && !counted.get(operator)) {
                counted.set(operator);
                taken.computeIfAbsent(operator, none -> new TreeMap<>())
                        .merge(task.stageId(), meter.records(), Long::sum);
            }
        }
    }

    /** How many records each operator has taken in the running batch, however many jobs have run it. */
    synchronized long[] records() {
        long[] records = new long[graph.size()];
        // In later stages a stateful operator only hands out its results.
        taken.forEach((operator, byStage) -> records[operator] =
                graph.get(operator).stateful ? byStage.firstEntry().getValue() : Collections.max(byStage.values()));
        return records;
    }

    private int operatorOf(Origin origin) {
        int declared = graph.idOf(origin);
        return declared != NONE ? declared : inner.getOrDefault(origin, step);
    }

    private List<Place> places() {
        List<Place> places = new ArrayList<>(tasks.size() + 1);
        for (Task task : tasks) {
            if (task.awaitsOthers()) {
                continue;
            }
            OperatorMeter meter = task.runningOperator();
            places.add(meter == null ? new Place(step, null) : new Place(operatorOf(meter.origin()), meter.origin()));
        }
        if (places.isEmpty() && working) {
            places.add(new Place(step, null));
        }
        return places;
    }

    /** Charges the time since the last sample to what runs now, unless that time is less than {@code least}. */
    synchronized void sample(long least) {
        long now = times.now();
        long span = now - sampledAt;
        if (span <= least) {
            return;
        }
        sampledAt = now;
        double kept = Math.exp(-span / FADING);
        double weight = 1 - kept;
        recentSpan = recentSpan * kept + weight;
        for (int index = 0; index < recent.length; index++) {
            recent[index] *= kept;
        }
        List<Place> places = places();
        for (Place place : places) {
            int index = place.operator == NONE ? graph.size() : place.operator;
            total[index] += span / places.size();
            recent[index] += weight / places.size();
        }
    }

    synchronized Reading read() {
        List<Place> places = places();
        BitSet running = new BitSet();
        Place most = new Place(NONE, null);
        Map<Place, Integer> counts = new HashMap<>();
        for (Place place : places) {
            if (place.operator != NONE) {
                running.set(place.operator);
            }
            if (counts.merge(place, 1, Integer::sum) > counts.getOrDefault(most, 0)) {
                most = place;
            }
        }
        int busiest = 0;
        for (int index = 1; index < recent.length; index++) {
            busiest = recent[index] > recent[busiest] ? index : busiest;
        }
        return new Reading(
                Arrays.stream(total).boxed().toList(),
                Arrays.stream(recent)
                        .mapToObj(share -> recentSpan == 0 ? 0 : Math.min(1, share / recentSpan))
                        .toList(),
                running,
                most.operator,
                describe(most),
                recent[busiest] == 0
                        ? Optional.empty()
                        : Optional.of(
                                busiest == graph.size()
                                        ? "the stream's own work, such as " + OWN_WORK
                                        : graph.get(busiest).toString()));
    }

    private String describe(Place place) {
        if (place.operator == NONE) {
            return ownWork;
        }
        String operator = graph.get(place.operator).toString();
        return place.call == null || graph.idOf(place.call) != NONE ? operator : place.call + ", within " + operator;
    }
}
