package io.tidemill.streaming.internal.output;

import io.tidemill.rdd.TidemillException;
import io.tidemill.state.internal.checkpoint.Checkpoint;
import io.tidemill.state.internal.log.ManifestEdit;
import io.tidemill.streaming.connector.BadRecord;
import io.tidemill.streaming.internal.graph.RunOrder;
import io.tidemill.streaming.internal.graph.StreamNode;
import io.tidemill.streaming.internal.tally.BadRecordHandling.Ceiling;
import io.tidemill.streaming.internal.tally.BatchTally;
import io.tidemill.streaming.internal.tally.PartitionReport;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Fails a stream that sets aside nearly all that it meets: in one source, function or sink, or in several on one path.
 * Batches may be small, so it adds them up for as long as their total is above the ceiling's share. Confined to the batch
 * thread.
 */
public final class BadRecordCeilings {
    /** The checkpoint's table of streaks, each as "MET BAD". A restart that forgot them would discard as many again. */
    private static final String TABLE = "bad-records";

    private final RunOrder order;
    private final Function<StreamNode<?>, Ceiling> ceilingOf;
    private final Map<String, Count> streaks = new HashMap<>();

    /** @param example the bad record that was met furthest on, if this batch had one */
    private record Count(long met, long bad, @Nullable BadRecord example) {
        static final Count NONE = new Count(0, 0, null);

        static Count of(PartitionReport pass) {
            return new Count(
                    pass.records() + pass.bad(), pass.bad(), pass.setAside().first());
        }

        static Count parse(String text) {
            String[] counts = text.split(" ", 2);
            return new Count(Long.parseLong(counts[0]), Long.parseLong(counts[1]), null);
        }

        Count plus(Count other) {
            return new Count(met + other.met, bad + other.bad, example != null ? example : other.example);
        }

        /** This path with one more step. One that meets more than are left counts other things, and starts a new path. */
        Count then(Count step) {
            return step.met > met - bad
                    ? step
                    : new Count(met, bad + step.bad, step.example != null ? step.example : example);
        }

        boolean isAbove(Ceiling ceiling) {
            return bad > ceiling.share() * met;
        }
    }

    /** What one batch adds to the streak of a step, or of the path that ends there. */
    private record Share(String key, boolean ofPath, Ceiling ceiling, Count count) {}

    /** Takes up the streaks that {@code checkpoint} holds. */
    public BadRecordCeilings(RunOrder order, Function<StreamNode<?>, Ceiling> ceilingOf, Checkpoint checkpoint) {
        this.order = order;
        this.ceilingOf = ceilingOf;
        checkpoint.progress().getOrDefault(TABLE, Map.of()).forEach((key, text) -> streaks.put(key, Count.parse(text)));
    }

    /** Throws if the running batch, as far as it has come, must not be committed. */
    public void check(BatchTally tally) {
        if (tally.bad() == 0) {
            return;
        }
        for (Share share : sharesOf(tally)) {
            Ceiling ceiling = share.ceiling();
            Count streak = streakWith(share);
            BadRecord example = share.count().example();
            if (example != null
                    && streak.met() >= ceiling.records()
                    && streak.isAbove(ceiling)
                    && share.count().isAbove(ceiling)) {
                throw tooMany(share, streak, example);
            }
        }
    }

    /** Adds a batch that is being committed with {@code edit}. */
    public void add(BatchTally tally, ManifestEdit edit) {
        if (tally.bad() == 0 && streaks.isEmpty()) {
            return;
        }
        for (Share share : sharesOf(tally)) {
            Count streak = streakWith(share);
            if (!streak.isAbove(share.ceiling())) {
                if (streaks.remove(share.key()) != null) {
                    edit.remove(TABLE, share.key());
                }
            } else if (share.count().met() > 0) {
                streaks.put(share.key(), new Count(streak.met(), streak.bad(), null));
                edit.put(TABLE, share.key(), streak.met() + " " + streak.bad());
            }
        }
    }

    private List<Share> sharesOf(BatchTally tally) {
        List<Share> shares = new ArrayList<>();
        Map<Integer, NavigableMap<Integer, Count>> steps = new HashMap<>();
        for (PartitionReport pass : tally.passes()) {
            steps.computeIfAbsent(pass.node(), node -> new TreeMap<>()).merge(pass.step(), Count.of(pass), Count::plus);
        }
        List<Count> paths = new ArrayList<>();
        for (StreamNode<?> node : order.nodes()) {
            int place = paths.size();
            Ceiling ceiling = ceilingOf.apply(node);
            List<StreamNode<?>> inputs = node.inputs();
            // Branches that unite would count their source twice, and a source may have a looser ceiling of its own.
            Count path = inputs.size() == 1 && ceilingOf.apply(inputs.get(0)).equals(ceiling)
                    ? paths.get(order.placeOf(inputs.get(0)))
                    : Count.NONE;
            NavigableMap<Integer, Count> own = steps.getOrDefault(place, Collections.emptyNavigableMap());
            for (Map.Entry<Integer, Count> step : own.tailMap(0).entrySet()) {
                shares.add(new Share(place + "." + step.getKey(), false, ceiling, step.getValue()));
                path = path.then(step.getValue());
            }
            paths.add(path);
            shares.add(new Share("to " + place, true, ceiling, path));
            // The steps below 0 are the node's sinks, each at the end of a path of its own.
            for (Map.Entry<Integer, Count> sink : own.headMap(0).entrySet()) {
                String key = place + "." + sink.getKey();
                shares.add(new Share(key, false, ceiling, sink.getValue()));
                shares.add(new Share("to " + key, true, ceiling, path.then(sink.getValue())));
            }
        }
        return shares;
    }

    private Count streakWith(Share share) {
        return streaks.getOrDefault(share.key(), Count.NONE).plus(share.count());
    }

    private static TidemillException tooMany(Share share, Count streak, BadRecord example) {
        String percent = BigDecimal.valueOf(share.ceiling().share())
                .movePointRight(2)
                .stripTrailingZeros()
                .toPlainString();
        String who = (share.ofPath() ? "The path through '%s'" : "'%s'").formatted(example.origin());
        return new TidemillException(
                """
                %s rejected %d of its last %d records, which is above the bad-record policy's ceiling of %s%%. So many \
                point to a wrong format or a wrong program. One is at %s: %s. Mend that and restart, or raise the \
                ceiling with BadRecordPolicy.withCeiling if the records really are bad.""".formatted(who, streak.bad(), streak.met(), percent, example.position(), example.error()));
    }
}
