package io.tidemill.streaming.internal.keyed;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.PairRDD;
import io.tidemill.rdd.internal.plan.Arrangement;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Receiver;
import io.tidemill.state.internal.keyed.KeyedState;
import io.tidemill.state.internal.keyed.ValueTable;
import org.jspecify.annotations.Nullable;

/** Loads a state's initial values in its first batch, ahead of that batch's own work. */
record Seeding<
                K extends @Nullable Object,
                S extends @Nullable Object,
                I extends @Nullable Object,
                O extends @Nullable Object>(
        StateTask<I, O> work, long stamp) implements StateTask<Both<Pair<K, S>, I>, O> {

    static <K extends @Nullable Object, S extends @Nullable Object, I extends @Nullable Object>
            Plan<Both<Pair<K, S>, I>> input(Origin origin, StateJob job, PairRDD<K, S> initial, Plan<I> placed) {
        return Both.zip(origin, job.place(job.planOf(initial), new Arrangement.Plain<>()), placed);
    }

    @Override
    public long run(KeyedState state, int partition, Cursor<Both<Pair<K, S>, I>> input, Receiver<O> out)
            throws Exception {
        Both<Pair<K, S>, I> both = input.iterator().next();
        ValueTable<K, S> values = state.values(0);
        both.first().drain(seed -> values.put(seed.first(), Storable.of(seed.second()), stamp));
        return work.run(state, partition, both.second(), out);
    }
}
