package io.tidemill.streaming.internal.tally;

import io.tidemill.rdd.internal.plan.WorkerResources;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.checkpoint.StagingArea;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.streaming.connector.BadRecord;
import io.tidemill.streaming.internal.tally.BadRecords.Entry;
import io.tidemill.streaming.internal.tally.BadRecords.Run;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Writes and reads the files of {@link BadRecords}, in a task or on the driver.
 *
 * <p>This is stored format: a staged file with the version and the number of records met, and then for each entry its
 * group, its index, a count, and so many pieces of its {@link BadRecord#toString()}.
 */
public record BadRecordStore(StagingArea area, WorkerResources resources) {
    private static final long VERSION = 1;

    /** A record may have been refused for being larger than a stored value can be. */
    private static final int PIECE_CHARS = 4096;

    /** What a file holds. */
    public record Contents(long met, BadRecords records) {}

    /** Writes a file, with how many records were {@code met}, good or bad. */
    public DataFileRef write(long met, Iterator<Entry> entries) {
        Deque<Object> pending = new ArrayDeque<>(List.of(VERSION, met));
        return area.write(resources, new Iterator<Object>() {
            @Override
            public boolean hasNext() {
                return !pending.isEmpty() || entries.hasNext();
            }

            @Override
            public Object next() {
                if (pending.isEmpty()) {
                    encode(entries.next(), pending);
                }
                return pending.remove();
            }
        });
    }

    private static void encode(Entry entry, Deque<Object> out) {
        String line = entry.record().toString();
        out.add((long) entry.group());
        out.add(entry.index());
        out.add((line.length() + PIECE_CHARS - 1L) / PIECE_CHARS);
        for (int from = 0; from < line.length(); from += PIECE_CHARS) {
            out.add(line.substring(from, Math.min(line.length(), from + PIECE_CHARS)));
        }
    }

    /** Counts the records in a file. */
    public Contents open(DataFileRef file) {
        List<Run> runs = List.of(new Run(file, List.of()));
        try (Reader reader = new Reader(runs)) {
            BadRecord first = null;
            long count = 0;
            for (; reader.hasNext(); count++) {
                BadRecord record = reader.next().record();
                first = first != null ? first : record;
            }
            return new Contents(reader.met, new BadRecords(count, first, runs));
        }
    }

    /** Starts a pass, which the caller closes. */
    public Reader read(BadRecords records) {
        return new Reader(records.runs());
    }

    /** One pass, with one file open at a time. */
    public final class Reader implements Iterator<Entry>, AutoCloseable {
        private final Iterator<Run> runs;
        private Iterator<Entry> held = Collections.emptyIterator();
        private Stream<@Nullable Object> file = Stream.empty();
        private Iterator<@Nullable Object> values = Collections.emptyIterator();
        private long met;

        private Reader(List<Run> runs) {
            this.runs = runs.iterator();
        }

        @Override
        public boolean hasNext() {
            while (!held.hasNext() && !values.hasNext()) {
                close();
                if (!runs.hasNext()) {
                    return false;
                }
                begin(runs.next());
            }
            return true;
        }

        private void begin(Run run) {
            held = run.entries().iterator();
            DataFileRef stored = run.file();
            if (stored != null) {
                file = area.read(resources, stored);
                values = file.iterator();
                if (number() != VERSION) {
                    throw new CheckpointException(
                            "The bad records in the staged file %s were stored in a newer format. Finish the batch with the release that wrote it."
                                    .formatted(stored.name()));
                }
                met = number();
            }
        }

        @Override
        public Entry next() {
            if (!hasNext()) {
                throw new NoSuchElementException();
            }
            if (held.hasNext()) {
                return held.next();
            }
            int group = Math.toIntExact(number());
            long index = number();
            StringBuilder line = new StringBuilder();
            for (long left = number(); left > 0; left--) {
                line.append(values.next());
            }
            return new Entry(group, index, BadRecord.parse(line.toString()));
        }

        private long number() {
            return (Long) Objects.requireNonNull(values.next());
        }

        @Override
        public void close() {
            values = Collections.emptyIterator();
            file.close();
        }
    }
}
