package io.tidemill.streaming.internal.tally;

import io.tidemill.rdd.internal.serial.Immutable;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.streaming.connector.BadRecord;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Any number of bad records of the running batch, in order. A few are held here, and more in files of the checkpoint,
 * which {@link BadRecordStore} writes and reads.
 *
 * @param first null if there are none
 */
public record BadRecords(long count, @Nullable BadRecord first, List<Run> runs) implements Serializable, Immutable {
    /** No records. */
    public static final BadRecords NONE = new BadRecords(0, null, List.of());

    /** A record and where it stands: in a partition of a sink's output, or among what a node has rejected. */
    public record Entry(int group, long index, BadRecord record) implements Serializable, Immutable {}

    /** Entries that follow one another, either in a file or here. */
    public record Run(@Nullable DataFileRef file, List<Entry> entries) implements Serializable, Immutable {}

    /** Copies the list. */
    public BadRecords {
        runs = List.copyOf(runs);
    }

    static BadRecords of(BadRecord only) {
        return new BadRecords(1, only, List.of(new Run(null, List.of(new Entry(0, 0, only)))));
    }

    /** The records of each, one after another. */
    public static BadRecords concat(Iterable<BadRecords> parts) {
        long count = 0;
        BadRecord first = null;
        List<Run> runs = new ArrayList<>();
        for (BadRecords part : parts) {
            count += part.count;
            first = first != null ? first : part.first;
            runs.addAll(part.runs);
        }
        return new BadRecords(count, first, runs);
    }

    /** These and then {@code more}. */
    public BadRecords plus(BadRecords more) {
        return concat(List.of(this, more));
    }

    /** Whether there are none. */
    public boolean isEmpty() {
        return count == 0;
    }

    /** The files that hold some of them. */
    public Stream<DataFileRef> files() {
        return runs.stream().map(Run::file).filter(Objects::nonNull);
    }
}
