package io.tidemill.streaming.internal.eventtime;

import io.tidemill.rdd.CollectionAccumulator;
import io.tidemill.rdd.LongAccumulator;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.function.Function;
import io.tidemill.rdd.internal.backend.Backend;
import io.tidemill.rdd.internal.backend.PartitionFunction;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.ShuffleMode;
import io.tidemill.rdd.internal.plan.Step;
import io.tidemill.streaming.internal.graph.BatchScope;
import io.tidemill.streaming.internal.graph.OperatorResult;
import io.tidemill.streaming.internal.graph.OperatorState;
import io.tidemill.streaming.internal.graph.StateLookup;
import io.tidemill.streaming.internal.graph.StreamGraph;
import io.tidemill.streaming.internal.graph.StreamNode;
import io.tidemill.streaming.internal.keyed.ChunkSize;
import io.tidemill.streaming.internal.keyed.StateJob;
import io.tidemill.streaming.internal.keyed.StatefulOperator;
import io.tidemill.streaming.internal.keyed.TimeAdvance;
import io.tidemill.streaming.internal.operators.RecordFunction;
import io.tidemill.streaming.internal.tally.BadRecordRoute;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * What all event-time operators share. A batch takes two passes over its stamped records, which are cached between
 * them: the first finds the new watermark, and the second sets late records aside and applies the rest to the state.
 * The late records of an input are the side output of its number.
 */
public abstract class EventTimeOperator<T extends @Nullable Object> extends StatefulOperator<T> {
    /** The steps of the node's bad-record route: each input's time function, and from here on each input's lateness. */
    private static final int FIRST_LATENESS_STEP = 100;

    private static final long CHUNK_BYTES = 32 << 10;

    private final List<List<StreamNode<?>>> roots = new ArrayList<>();
    private final boolean holdsResults;

    /** One batch on its way through the operator. */
    final class BatchRun {
        final StateJob job;
        private final BatchScope batch;
        private final WatermarkTracker watermark;
        private final boolean endsAll;
        private final Map<Integer, LateRecordScan<?, ?>> lateInputs = new TreeMap<>();
        private final Backend backend = mill().backend();
        private final LongAccumulator lateRecords = backend.longAccumulator(null);
        private @Nullable CollectionAccumulator<Places> refusals;
        private int sides;

        private BatchRun(BatchScope batch, OperatorState state) {
            this.batch = batch;
            this.job = newJob(batch, state);
            this.endsAll = batch.header().isFinishing() && holdsResults && !awaitsUpstream(batch);
            this.watermark = new WatermarkTracker(state, batch, graph.manual());
        }

        /** Admits an input's records until the watermark passes them, and groups them by key, with their times. */
        <K extends @Nullable Object, V extends @Nullable Object> Plan<Pair<K, Iterable<Pair<Long, V>>>> admitByKey(
                EventTimeInput<K, V> input) {
            Plan<Pair<K, Pair<Long, V>>> keyed = admit(
                    input,
                    time -> time + 1,
                    (record, watermark, place) -> new Pair<>(record.key(), new Pair<>(record.time(), record.value())));
            return job.place(keyed, new ShuffleMode.Grouped<>());
        }

        /** An input's records that are in time, as {@code mapper} shapes them. Admit each input once, in order. */
        <K extends @Nullable Object, V extends @Nullable Object, R> Plan<R> admit(
                EventTimeInput<K, V> input, LatenessFilter.Cutoff cutoff, LatenessFilter.Mapper<K, V, R> mapper) {
            int side = sides++;
            Plan<Pair<K, V>> records = job.recordsOf(input.node());
            Function<? super V, Instant> timeOf = input.timeOf();
            if (timeOf == null) {
                watermark.takeBatchTime();
                return records.then(origin, stampWith(batch.timeMillis(), mapper));
            }
            Plan<Timestamped<K, V>> fromSource =
                    EventTimeOperator.<K, V>stampBy(timeOf).applyTo(records, origin, routeFor(side));
            Plan<Timestamped<K, V>> held = batch.hold(fromSource);
            // A manual clock starts in 1970, and would make every real date look wild.
            long clock = graph.manual()
                    ? Math.max(batch.timeMillis(), System.currentTimeMillis())
                    : batch.header().plannedAt();
            long horizon = clock + input.maxSkew();
            List<TimestampSummary> summaries = backend.run(origin, held, summarize(horizon, input.maxSkew()));
            boolean epochIsMissing = watermark.takesEpochForMissing(summaries);
            List<PartitionWatermark> inBatch = summaries.stream()
                    .map(summary -> summary.watermark(epochIsMissing))
                    .toList();
            SourcePartitions sources = SourcePartitions.trace(records, roots.get(side), batch);
            List<PartitionWatermark> starts = watermark.take(side, input, sources, inBatch);
            LatenessFilter filter = new LatenessFilter(
                    cutoff,
                    sources.ordered() ? starts : List.of(),
                    watermark.before(),
                    horizon,
                    epochIsMissing,
                    input.maxDelay(),
                    input.maxSkew());
            boolean followsPolicy = input.late().followsPolicy(graph);
            BadRecordRoute route = followsPolicy ? routeFor(FIRST_LATENESS_STEP + side) : null;
            lateInputs.put(side, new LateRecordScan<>(origin, held, fromSource, filter, followsPolicy, route));
            return held.then(origin, filter.inTime(mapper, lateRecords, route));
        }

        /** Where an operator with one input puts the places of admitted records that its state shows to be late. */
        CollectionAccumulator<Places> refusals() {
            refusals = backend.collectionAccumulator(null);
            return refusals;
        }

        /** Sends the late records where they belong, once the job has run, and hands on the watermark. */
        private OperatorResult<T> finish(StateJob.Outcome<RDD<T>> done) {
            Places refused = new Places();
            if (refusals != null) {
                refusals.value().forEach(refused::addAll);
            }
            long late = lateRecords.value() + refused.size();
            Map<Integer, Plan<?>> lateOfSide = new HashMap<>();
            lateInputs.forEach((side, input) -> {
                if (!input.followsPolicy()) {
                    lateOfSide.put(side, input.records(refused));
                } else if (late > 0) {
                    input.reject(backend, refused);
                }
            });
            watermark.save();
            return new OperatorResult<>(done.output(), lateOfSide, done.changes(), watermarkAfter(), late);
        }

        private long watermarkAfter() {
            return endsAll ? OperatorState.FINAL_WATERMARK : watermark.after();
        }

        /** The watermark before and after this batch. Ask once every input has been admitted. */
        TimeAdvance advance() {
            return new TimeAdvance(watermark.before(), watermarkAfter());
        }

        private @Nullable BadRecordRoute routeFor(int step) {
            BadRecordRoute route = batch.badRecords(EventTimeOperator.this);
            return route == null ? null : route.forStep(step);
        }
    }

    /** @param holdsResults whether results wait in the state for the watermark */
    EventTimeOperator(
            StreamGraph graph,
            Origin origin,
            String kind,
            List<? extends EventTimeInput<?, ?>> inputs,
            boolean holdsResults) {
        super(
                graph,
                origin,
                kind,
                inputs.stream().<StreamNode<?>>map(EventTimeInput::node).toList(),
                DEFAULT_TASKS);
        this.holdsResults = holdsResults;
        inputs.forEach(input -> roots.add(SourcePartitions.rootsOf(input.node())));
    }

    @Override
    public Optional<Object> lookup(@Nullable Object key, StateLookup store) {
        throw nothingToLookUp(store);
    }

    /** The size of the chunks of {@link SlotLists}, whose last is written anew whenever the list grows. */
    final ChunkSize chunkSize() {
        return ChunkSize.atMost(CHUNK_BYTES, mill().settings());
    }

    /** Admits the inputs and runs the job. */
    abstract StateJob.Outcome<RDD<T>> process(BatchRun run);

    @Override
    public final long nextToFinish(OperatorState state, long afterMillis) {
        if (!holdsResults
                || state.watermark() == OperatorState.FINAL_WATERMARK
                || state.handle().entries() == 0) {
            return Long.MAX_VALUE;
        }
        long slide = slide().toMillis();
        return afterMillis - Math.floorMod(afterMillis, slide) + slide;
    }

    @Override
    public final OperatorResult<T> run(BatchScope batch, OperatorState state) {
        if (inputs().stream().allMatch(input -> batch.rdd(input) == null)) {
            return OperatorResult.unchanged(state, null);
        }
        if (state.watermark() == OperatorState.FINAL_WATERMARK) {
            // All that can still come is what a stream such as count() makes of no input.
            return OperatorResult.unchanged(state, mill().emptyRDD());
        }
        BatchRun run = new BatchRun(batch, state);
        return run.finish(process(run));
    }

    private static <K extends @Nullable Object, V extends @Nullable Object, R> Step<Pair<K, V>, R> stampWith(
            long time, LatenessFilter.Mapper<K, V, R> mapper) {
        return Step.map(
                pair -> mapper.apply(new Timestamped<>(time, pair.first(), pair.second()), PartitionWatermark.NONE, 0));
    }

    private static <K extends @Nullable Object, V extends @Nullable Object>
            RecordFunction<Pair<K, V>, Timestamped<K, V>> stampBy(Function<? super V, Instant> timeOf) {
        return RecordFunction.map(pair -> {
            Instant time = Objects.requireNonNull(
                    timeOf.call(pair.second()), "A record's event time is null. Filter out records that have none.");
            return new Timestamped<>(Timestamped.millisOf(time), pair.first(), pair.second());
        });
    }

    private static <K extends @Nullable Object, V extends @Nullable Object>
            PartitionFunction<Timestamped<K, V>, TimestampSummary> summarize(long horizon, long maxSkew) {
        return (task, records) -> {
            TimestampSummary summary = new TimestampSummary();
            records.drain(record -> {
                if (LatenessFilter.isBelievable(record.time(), horizon)) {
                    summary.see(record.time(), maxSkew);
                }
            });
            return summary;
        };
    }
}
