package io.tidemill.system.simulation;

import java.time.Instant;
import java.util.List;

/** A record of the simulated job. Its number is also its amount, and fixes its time. */
record Event(long number, String key) {
    static final List<String> KEYS = List.of("ada", "bo", "cy", "di", "eve");

    private static final long MILLIS_APART = 400;
    private static final int LONG_NOTE_CHARS = 300_000;

    static Event parse(String text) {
        int colon = text.indexOf(':');
        return new Event(Long.parseLong(text.substring(0, colon)), text.substring(colon + 1));
    }

    Instant time() {
        return Instant.ofEpochMilli(number * MILLIS_APART);
    }

    /** Some are too long for {@link Run#SMALL_MEMORY}. */
    String note(boolean mayBeLong) {
        return number + "-".repeat(mayBeLong && number % 17 == 2 ? LONG_NOTE_CHARS : 0);
    }

    @Override
    public String toString() {
        return number + ":" + key;
    }
}
