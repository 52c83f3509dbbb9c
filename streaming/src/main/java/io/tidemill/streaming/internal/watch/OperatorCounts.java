package io.tidemill.streaming.internal.watch;

import io.tidemill.streaming.connector.BadRecord;
import io.tidemill.streaming.internal.tally.BatchTally;
import io.tidemill.streaming.internal.tally.PartitionReport;
import io.tidemill.streaming.status.OperatorStatus.Role;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** What each operator has taken, rejected and handed on in the committed batches. Thread-safe. */
final class OperatorCounts {
    /** Recent records count less by a factor of e after this many nanoseconds. */
    private static final double FADING = TimeUnit.SECONDS.toNanos(10);

    /** The share of bad records is taken over at least so many, however long ago they came. */
    private static final double LEAST_JUDGED = 20;

    private static final int MOST_NAMED = 3;

    private final OperatorGraph graph;
    private final BatchTimes times;
    private final Counts[] counts;
    private long committedAt;
    private long lastGap;
    private double recentSpan;

    private static final class Counts {
        boolean counted;
        double recentRecords;
        double recentMet;
        double recentBad;
        long bad;
        long badAt;

        @Nullable
        String lastError;

        @Nullable
        Instant watermark;
    }

    /** One operator at one moment. */
    record Reading(OptionalDouble rate, long bad, Optional<String> lastError, Optional<Instant> watermark) {}

    OperatorCounts(OperatorGraph graph, BatchTimes times) {
        this.graph = graph;
        this.times = times;
        this.counts = new Counts[graph.size()];
        for (int id = 0; id < counts.length; id++) {
            counts[id] = new Counts();
        }
        this.committedAt = times.now();
    }

    synchronized void watermark(int operator, long millis) {
        counts[operator].watermark = Instant.ofEpochMilli(millis);
    }

    /** Takes in a batch, with what its tasks have counted for each operator. */
    synchronized void committed(BatchTally tally, long[] records) {
        long now = times.now();
        lastGap = now - committedAt;
        committedAt = now;
        double kept = Math.exp(-lastGap / FADING);
        recentSpan = recentSpan * kept + lastGap;
        long[] met = new long[counts.length];
        long[] bad = new long[counts.length];
        Map<List<Integer>, Long> metInStep = new HashMap<>();
        for (PartitionReport pass : tally.passes()) {
            int id = pass.step() < 0 ? graph.ofOutput(-1 - pass.step()) : graph.ofNode(pass.node());
            // The steps of a node meet the same records.
            long inStep = metInStep.merge(List.of(pass.node(), pass.step()), pass.records() + pass.bad(), Long::sum);
            met[id] = Math.max(met[id], inStep);
            bad[id] += pass.bad();
            BadRecord example = pass.setAside().first();
            if (example != null) {
                counts[id].lastError = example.error();
            }
        }
        for (int id = 0; id < counts.length; id++) {
            Counts one = counts[id];
            boolean reads = graph.get(id).role == Role.SOURCE;
            long taken = reads ? met[id] - bad[id] : records[id] > 0 ? records[id] : met[id];
            one.counted |= taken > 0 || (reads && graph.get(id).name != null);
            one.recentRecords = one.recentRecords * kept + taken;
            double judged = Math.max(kept, Math.min(1, LEAST_JUDGED / one.recentMet));
            one.recentMet = one.recentMet * judged + Math.max(met[id], bad[id]);
            one.recentBad = one.recentBad * judged + bad[id];
            one.bad += bad[id];
            one.badAt = bad[id] > 0 ? now : one.badAt;
        }
    }

    synchronized Reading read(int operator) {
        Counts one = counts[operator];
        // A commit that is overdue lowers the rate.
        double span = recentSpan + Math.max(0, times.now() - committedAt - lastGap);
        return new Reading(
                one.counted && span > 0 ? OptionalDouble.of(one.recentRecords * 1e9 / span) : OptionalDouble.empty(),
                one.bad,
                Optional.ofNullable(one.lastError),
                Optional.ofNullable(one.watermark));
    }

    /** Says who rejects them, if most of the recent records on some path through the graph are bad. It quotes no error. */
    synchronized Optional<String> mostlyBad() {
        double[] surviving = new double[counts.length];
        int[] worstInput = new int[counts.length];
        int worst = 0;
        for (int id = 0; id < counts.length; id++) {
            surviving[id] = 1;
            worstInput[id] = OperatorGraph.NONE;
            for (int input : graph.get(id).inputs) {
                if (input < id && surviving[input] < surviving[id]) {
                    surviving[id] = surviving[input];
                    worstInput[id] = input;
                }
            }
            surviving[id] *= 1 - badShare(id);
            worst = surviving[id] < surviving[worst] ? id : worst;
        }
        if (surviving[worst] >= 0.5) {
            return Optional.empty();
        }
        List<String> rejecting = new ArrayList<>();
        for (int id = worst; id != OperatorGraph.NONE && rejecting.size() < MOST_NAMED; id = worstInput[id]) {
            if (badShare(id) > 0) {
                rejecting.add(0, graph.get(id).toString());
            }
        }
        return Optional.of(String.format(
                Locale.ROOT,
                "%d%% of the recent records were rejected, by %s.",
                Math.round(100 * (1 - surviving[worst])),
                String.join(" and ", rejecting)));
    }

    private double badShare(int operator) {
        Counts one = counts[operator];
        return one.recentBad == 0 || times.now() - one.badAt > times.memory() ? 0 : one.recentBad / one.recentMet;
    }
}
