package io.tidemill.sql.internal.files;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.tidemill.rdd.TextOptions;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.text.LineReader;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import java.util.regex.Pattern;
import java.util.stream.LongStream;

/** The lines of some part files as sorted hashes, by which two appends are compared. */
@SuppressWarnings("ArrayRecordComponent")
record SavedRows(long[] hashes, long unstampedSum) {
    private static final TextOptions ANY_LINE =
            TextOptions.defaults().maxLineBytes(1 << 29).strict(false);

    /** What a clock or a random generator gives: a timestamp, a UUID, epoch milliseconds or finer, and a random double. */
    private static final Pattern STAMP = Pattern.compile(
            "\\d{4}-\\d\\d-\\d\\d[T ][\\d:.]{5,}|\\p{XDigit}{8}(-\\p{XDigit}{4}){4}\\p{XDigit}{8}|\\b[12]\\d{12}(\\d{3}){0,2}\\b|\\d\\.\\d{12,}(E-\\d+)?");

    static SavedRows in(List<Location> files) throws IOException {
        LongStream.Builder hashes = LongStream.builder();
        long unstamped = 0;
        for (Location file : files) {
            try (LineReader lines = LineReader.ofSplit(InputFiles.open(file, ANY_LINE), 0, Long.MAX_VALUE)) {
                while (lines.advance()) {
                    String line = new String(lines.lineBytes(), ISO_8859_1);
                    hashes.add(hash(line));
                    unstamped += hash(STAMP.matcher(line).replaceAll(""));
                }
            }
        }
        return new SavedRows(hashes.build().sorted().toArray(), unstamped);
    }

    private static long hash(String line) {
        return UUID.nameUUIDFromBytes(line.getBytes(ISO_8859_1)).getLeastSignificantBits();
    }

    boolean equalTo(SavedRows other) {
        return Arrays.equals(hashes, other.hashes);
    }

    boolean equalButForStamps(SavedRows other) {
        return unstampedSum == other.unstampedSum;
    }

    /** Whether each of the other's rows is here at least as often. */
    boolean include(SavedRows other) {
        int matched = 0;
        for (long hash : hashes) {
            matched += matched < other.hashes.length && other.hashes[matched] == hash ? 1 : 0;
        }
        return matched == other.hashes.length;
    }
}
