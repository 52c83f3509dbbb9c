package io.tidemill.streaming.status;

import java.util.Locale;

/** How much input has arrived and is not yet committed. Lags of different units cannot be added. */
public record Lag(long amount, Unit unit) {
    /** What a lag counts. */
    public enum Unit {
        /** Records, or Kafka's offsets. */
        RECORDS,
        /** Bytes of files. */
        BYTES,
        /** The RDDs of a queue. */
        RDDS
    }

    /** Such as {@code 1,200 records}. */
    @Override
    public String toString() {
        String noun = switch (unit) {
            case RECORDS -> "record";
            case BYTES -> "byte";
            case RDDS -> "RDD";
        };
        return String.format(Locale.ROOT, "%,d %s%s", amount, noun, amount == 1 ? "" : "s");
    }
}
