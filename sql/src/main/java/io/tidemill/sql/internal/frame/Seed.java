package io.tidemill.sql.internal.frame;

import io.tidemill.rdd.internal.mill.BatchSaves;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.sql.internal.runtime.Hashes;
import java.security.SecureRandom;

/** The seed of a call such as {@code rand()}. It becomes a parameter when a frame is made, so it is no part of a cached plan. */
public final class Seed {
    private static final SecureRandom SOURCE = new SecureRandom();

    private final long own = SOURCE.nextLong();

    /** In a stream it follows from the batch and from how many seeds that has drawn, which a replay repeats. */
    long value(Mill mill) {
        BatchSaves batch = mill.batchOf(mill.emptyRDD());
        return batch == null ? own : Hashes.of(batch.name() + "/" + batch.ordinalOf(this));
    }
}
