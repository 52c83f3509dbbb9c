package io.tidemill.streaming.internal.window;

import io.tidemill.rdd.Pair;
import java.io.Serializable;

/**
 * A batch that a {@link RecordWindow} holds.
 *
 * @param chunks how many each of its partitions has
 * @param traced whether each record is paired with its source record
 */
@SuppressWarnings("ArrayRecordComponent") // A long window has very many, and none is compared.
record StoredBatch(long time, int[] chunks, boolean traced) implements Serializable {
    int partitions() {
        return chunks.length;
    }

    /** The key of a partition's chunks. */
    Pair<Long, Integer> key(int partition) {
        return new Pair<>(time, partition);
    }
}
