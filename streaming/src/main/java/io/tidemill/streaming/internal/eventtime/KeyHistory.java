package io.tidemill.streaming.internal.eventtime;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.plan.Arrangement;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Step;
import io.tidemill.streaming.internal.keyed.StateJob;
import org.jspecify.annotations.Nullable;

/** Brings each key's records together with their times, in source order. */
final class KeyHistory {
    private KeyHistory() {}

    static <K extends @Nullable Object, V extends @Nullable Object> Plan<Pair<K, Iterable<Pair<Long, V>>>> group(
            Origin origin, StateJob job, Plan<Stamped<K, V>> records) {
        Plan<Pair<K, Pair<Long, V>>> keyed = records.then(
                origin, Step.map(record -> new Pair<>(record.key(), new Pair<>(record.time(), record.value()))));
        return job.place(keyed, new Arrangement.Grouped<>());
    }
}
