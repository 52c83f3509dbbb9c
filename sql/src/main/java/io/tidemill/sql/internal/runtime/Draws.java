package io.tidemill.sql.internal.runtime;

import io.tidemill.formats.internal.values.CallSiteCache;
import java.util.SplittableRandom;
import java.util.UUID;

/** The values of one call that differs from row to row. They follow from the seed, the partition and how many came before. */
public final class Draws {
    private static final int ROW_BITS = 33;

    private final long seed;
    private final SplittableRandom random;
    private long nextId;

    private Draws(long seed, int partition) {
        this.seed = seed;
        random = new SplittableRandom(Hashes.mix(Hashes.mix(seed) + partition));
        nextId = (long) partition << ROW_BITS;
    }

    public static Draws at(CallSiteCache site, long seed, int partition) {
        Draws draws = site.get("", Draws.class, absent -> new Draws(seed, partition));
        if (draws.seed != seed) {
            throw new IllegalArgumentException(
                    "The seed of rand, randn or uuid differs from row to row. Give a constant.");
        }
        return draws;
    }

    public double uniform() {
        return random.nextDouble();
    }

    public double normal() {
        return StrictMath.sqrt(-2 * StrictMath.log(1 - uniform())) * StrictMath.cos(2 * Math.PI * uniform());
    }

    /** Of version 4. The row's id is mixed in, so that two partitions whose draws overlap still differ. */
    public String uuid() {
        long high = (random.nextLong() & ~0xF000L) | 0x4000L;
        long low = ((random.nextLong() ^ Hashes.mix(id())) >>> 2) | Long.MIN_VALUE;
        return new UUID(high, low).toString();
    }

    public long id() {
        return nextId++;
    }
}
