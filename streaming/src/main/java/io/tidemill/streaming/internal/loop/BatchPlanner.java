package io.tidemill.streaming.internal.loop;

import io.tidemill.state.internal.log.BatchPlan;
import io.tidemill.streaming.connector.SourcePlan;
import io.tidemill.streaming.internal.align.Alignment;
import io.tidemill.streaming.internal.graph.BatchHeader;
import io.tidemill.streaming.internal.input.LoadOrder;
import io.tidemill.streaming.internal.input.SourceCoordinator;
import io.tidemill.streaming.internal.pace.BatchSchedule;
import io.tidemill.streaming.internal.progress.PlannedInput;
import io.tidemill.streaming.internal.watch.StreamMonitor;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** Makes the next batch's plan. That commits to nothing, so a plan can simply be dropped. Confined to the batch thread. */
final class BatchPlanner {
    /** A batch that is planned within this of its time counts as planned at that time. */
    private static final long PUNCTUAL_MILLIS = 1000;

    private final StreamRuntime stream;
    private final StreamMonitor monitor;
    private final LoadOrder loadOrder;
    private final Alignment alignment;
    private final boolean inputIsFixed;
    private long endFixedAt = Long.MAX_VALUE;

    /** What the sources give a batch. See {@link PlannedBatch}. */
    private record Answers(
            List<SourcePlan> plans, Set<SourceCoordinator> loading, boolean holdsBack, Set<Integer> throttled) {}

    BatchPlanner(StreamRuntime stream, StreamMonitor monitor, Alignment alignment) {
        this.stream = stream;
        this.monitor = monitor;
        this.alignment = alignment;
        this.loadOrder = new LoadOrder(stream.order.nodes(), stream.sources);
        this.inputIsFixed = stream.definition.inputIsFixed();
    }

    PlannedBatch replay(BatchPlan logged) {
        for (SourceCoordinator source : stream.sources) {
            stream.watchOf(source.node()).planned(source.unfinished().plan(), source::storedShare, null);
        }
        return PlannedBatch.replayOf(
                logged,
                previousTime(logged.timeMillis()),
                stream.sources.stream().map(SourceCoordinator::unfinished).toList());
    }

    PlannedBatch plan(BatchSchedule.Slot slot) {
        try {
            return tryPlan(slot);
        } catch (RuntimeException e) {
            // The next try must find every source where the last commit left it.
            stream.sources.forEach(source -> source.progress().takeChanges());
            throw e;
        }
    }

    private PlannedBatch tryPlan(BatchSchedule.Slot slot) {
        long id = stream.log.lastId() + 1;
        long time = slot.time();
        boolean takesInput = slot.kind() == BatchHeader.Kind.INPUT;
        stream.sources.forEach(source -> source.moveTo(time));
        Answers answers = askSources(id, takesInput);
        List<SourcePlan> plans = answers.plans();
        Map<String, Long> readUntil = takesInput && !stream.states.isEmpty() ? readUntil(plans, time) : Map.of();
        List<PlannedInput> inputs = new ArrayList<>(plans.size());
        for (SourceCoordinator source : stream.sources) {
            SourcePlan plan = plans.get(inputs.size());
            inputs.add(new PlannedInput(
                    source.name(),
                    plan,
                    alignment.earliestUnread(source, plan),
                    source.progress().takeChanges()));
        }
        long now = stream.clock.millis();
        boolean late = takesInput && !stream.definition.graph().manual() && Math.abs(now - time) > PUNCTUAL_MILLIS;
        BatchHeader header = new BatchHeader(
                id, time, previousTime(time), late ? now : time, slot.kind(), inputIsFixed, false, slot.closing());
        Set<String> loaded = loadOrder.ofTables().stream()
                .map(SourceCoordinator::name)
                .collect(Collectors.toCollection(HashSet::new));
        if (!header.isFinishing()) {
            answers.loading().forEach(source -> loaded.remove(source.name()));
        }
        return new PlannedBatch(header, inputs, readUntil, loaded, answers.holdsBack(), answers.throttled());
    }

    private Answers askSources(long id, boolean takesInput) {
        loadOrder.endNeedlessLoads();
        Map<SourceCoordinator, SourcePlan> plans = new HashMap<>();
        Set<SourceCoordinator> loading = new HashSet<>();
        Map<SourceCoordinator, Map<String, Long>> limits = takesInput ? alignment.limits() : Map.of();
        boolean holdsBack = false;
        Set<Integer> throttled = new HashSet<>();
        for (SourceCoordinator source : loadOrder.sources()) {
            stream.watch.enterNode(stream.order.placeOf(source.node()));
            try {
                boolean held = takesInput && loadOrder.holds(source, loading::contains);
                SourcePlan plan = !takesInput
                        ? source.planUnasked()
                        : held ? source.planNothing() : alignment.plan(source, limits);
                plans.put(source, plan);
                if (takesInput ? source.isLoadingAfter(plan) : source.isLoading()) {
                    loading.add(source);
                }
                if (takesInput && plan.hasBacklog() && source.isThrottledAfter(plan)) {
                    throttled.add(stream.sources.indexOf(source));
                } else {
                    holdsBack |= source.isAsked() && source.isLeftOut() && plan.hasBacklog();
                }
                if (takesInput && source.isAsked()) {
                    stream.watchOf(source.node()).throttled(throttled.contains(stream.sources.indexOf(source)));
                    stream.watchOf(source.node())
                            .planned(
                                    plan,
                                    source::storedShare,
                                    source.outage(plan, monitor.name()).orElse(null));
                }
            } catch (Exception e) {
                stream.watchOf(source.node()).failed(e);
                throw RunningBatch.failure(id, "the planning of '" + source.name() + "'", e);
            }
        }
        if (takesInput) {
            monitor.resumed();
        }
        return new Answers(stream.sources.stream().map(plans::get).toList(), loading, holdsBack, throttled);
    }

    private Map<String, Long> readUntil(List<SourcePlan> plans, long time) {
        if (inputIsFixed
                && stream.definition.expectsNextRun()
                && !stream.definition.graph().manual()) {
            // What arrives during this run is left to the next one, and so is what falls due during it.
            endFixedAt = Math.min(endFixedAt, time);
        }
        Map<String, Long> times = new HashMap<>();
        for (int number = 0; number < plans.size(); number++) {
            SourceCoordinator source = stream.sources.get(number);
            SourcePlan plan = plans.get(number);
            long read = source.readUntil(plan, time);
            long until = inputIsFixed && !plan.hasBacklog() ? time : read;
            times.merge(source.name(), Math.min(until, endFixedAt), Math::min);
        }
        return times.values().stream().anyMatch(until -> until < time) ? times : Map.of();
    }

    private long previousTime(long time) {
        return stream.log.lastId() == 0 ? time - stream.definition.intervalMillis() : stream.log.lastTime();
    }
}
