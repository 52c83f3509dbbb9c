package io.tidemill.bench.input;

import io.tidemill.bench.job.Answer;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * Keys with values of random bytes, and as many rewrites of random keys as there are keys. Both come in slices, which
 * the job's tasks make for themselves, so nothing is stored. The answer is every value that a rewrite replaces.
 */
public record Rewrites(int slices, int keysPerSlice) implements Dataset {
    private static final int VALUE_BYTES = 100;

    /** Odd, so that each rank has its own name. */
    private static final int SCRAMBLE = 0x9E3779B1;

    /** The ranks of one slice of the keys. */
    public IntStream stored(int slice) {
        return IntStream.range(slice * keysPerSlice, (slice + 1) * keysPerSlice);
    }

    /** The ranks of one slice of the rewrites. */
    public IntStream rewritten(int slice) {
        return new SplittableRandom(slice).ints(keysPerSlice, 0, slices * keysPerSlice);
    }

    public static String key(int rank) {
        return Integer.toUnsignedString(rank * SCRAMBLE, Character.MAX_RADIX);
    }

    /** A key's value after it has been rewritten {@code version} times. */
    public static byte[] value(int rank, int version) {
        byte[] value = new byte[VALUE_BYTES];
        new SplittableRandom((long) rank << Integer.SIZE | version).nextBytes(value);
        return ByteBuffer.wrap(value).putInt(version).array();
    }

    public static int versionOf(byte[] value) {
        return ByteBuffer.wrap(value).getInt();
    }

    @Override
    public Map<String, String> generate(Path directory, BenchTopics topics) {
        byte[] versions = new byte[slices * keysPerSlice];
        Answer answer = new Answer();
        for (int slice = 0; slice < slices; slice++) {
            rewritten(slice).forEach(rank -> answer.add(key(rank), Arrays.hashCode(value(rank, versions[rank]++))));
        }
        return Map.of("churn", answer.toString());
    }
}
