package io.tidemill.streaming.internal.tally;

import io.tidemill.rdd.internal.serial.SizeMeter;
import io.tidemill.streaming.connector.BadRecord;
import io.tidemill.streaming.internal.tally.BadRecords.Entry;
import io.tidemill.streaming.internal.tally.BadRecords.Run;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Gathers {@link BadRecords} in a bounded part of the heap, and sorts each run by position. Not thread-safe. */
public final class BadRecordBuffer {
    private static final long FILE_BYTES = 1 << 20;

    /** The driver holds this much of each of a batch's passes, which may be thousands. */
    private static final long MOST_BYTES_WITHOUT_FILE = 32 << 10;

    private final BadRecordStore store;
    private final List<Run> runs = new ArrayList<>();
    private final List<Entry> entries = new ArrayList<>();
    private long bytes;
    private long count;
    private @Nullable BadRecord first;

    /** An empty buffer. */
    public BadRecordBuffer(BadRecordStore store) {
        this.store = store;
    }

    /** Adds a record, unless it throws. */
    public void add(int group, long index, BadRecord record) {
        if (bytes > FILE_BYTES) {
            endRun();
        }
        entries.add(new Entry(group, index, record));
        bytes += SizeMeter.of(record);
    }

    /** All that has been added so far. */
    public BadRecords records() {
        if (!entries.isEmpty()) {
            endRun();
        }
        return new BadRecords(count, first, runs);
    }

    private void endRun() {
        entries.sort(Comparator.comparingInt(Entry::group).thenComparingLong(Entry::index));
        Run run = bytes > MOST_BYTES_WITHOUT_FILE
                ? new Run(store.write(0, entries.iterator()), List.of())
                : new Run(null, List.copyOf(entries));
        first = first != null ? first : entries.get(0).record();
        count += entries.size();
        runs.add(run);
        entries.clear();
        bytes = 0;
    }
}
