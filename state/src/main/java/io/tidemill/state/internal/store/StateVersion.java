package io.tidemill.state.internal.store;

import java.io.Serializable;
import java.util.concurrent.ThreadLocalRandom;

/**
 * One committed version of a state.
 *
 * @param tags for each key group, the tag that {@link CachedGroup} knows this version by; never written to
 * @param lastChanged the last batch that changed the state
 * @param entries how many the state holds, but for timers, and {@code bytes} their size
 */
@SuppressWarnings("ArrayRecordComponent")
public record StateVersion(long[] tags, long lastChanged, long entries, long bytes, StateFiles files)
        implements Serializable {
    /** The tag of what a run found in the checkpoint. Attempts' tags are greater. */
    public static final long RECOVERED = 1;

    public static long newAttemptTag() {
        return ThreadLocalRandom.current().nextLong(RECOVERED + 1, Long.MAX_VALUE);
    }

    public long batch() {
        return files.batch();
    }
}
