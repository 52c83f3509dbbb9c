package io.tidemill.streaming.internal.window;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.internal.serial.Erased;
import io.tidemill.state.internal.keyed.KeyedState;
import io.tidemill.state.internal.keyed.SlotTable;
import io.tidemill.state.internal.keyed.StateHandle;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Reads partitions of a {@link RecordWindow}, having fetched their first chunks together. Confined to its task. */
final class WindowReader<T extends @Nullable Object> {
    private final WindowSplit.Stored stored;
    private final List<Part> parts;
    private final Map<Place, OpenPlace<T>> places = new HashMap<>();

    /** One partition of a stored batch, and the task that owns its chunks. */
    record Part(StoredBatch batch, int partition, int owner) {
        Pair<Long, Integer> key() {
            return batch.key(partition);
        }

        int chunks() {
            return batch.chunks()[partition];
        }
    }

    /** One task's table, with the running batch's changes or without. */
    private record Place(int owner, boolean changed) {}

    /** @param turns the keys of the place's parts, each prefetched by the time that it is given */
    private record OpenPlace<T extends @Nullable Object>(
            SlotTable<Pair<Long, Integer>, List<T>> table, Iterator<Pair<Long, Integer>> turns) {}

    WindowReader(WindowSplit.Stored stored, List<Part> parts) {
        this.stored = stored;
        this.parts = parts;
    }

    /** The chunks of the part with this index. Ask for each part once, in their order. */
    Iterator<List<T>> chunks(int index) {
        Part part = parts.get(index);
        if (part.chunks() == 0) {
            return Collections.emptyIterator();
        }
        OpenPlace<T> place = places.computeIfAbsent(placeOf(part), this::open);
        place.turns().next();
        return IntStream.range(0, part.chunks())
                .mapToObj(chunk -> read(place.table(), part, chunk))
                .iterator();
    }

    private Place placeOf(Part part) {
        return new Place(part.owner(), part.batch().time() == stored.time());
    }

    private OpenPlace<T> open(Place place) {
        StateHandle handle = place.changed() ? stored.after() : stored.committed();
        KeyedState state = handle.open(place.owner(), stored.owners().numPartitions());
        SlotTable<Pair<Long, Integer>, List<T>> table = state.slots(0);
        Iterator<Pair<Long, Integer>> keys = parts.stream()
                .filter(part -> part.chunks() > 0 && placeOf(part).equals(place))
                .map(Part::key)
                .iterator();
        // The running batch's chunks are among its changes. A partition with further chunks has full ones.
        return new OpenPlace<>(table, place.changed() ? keys : state.prefetching(keys, key -> table.prefetch(key, 0)));
    }

    private List<T> read(SlotTable<Pair<Long, Integer>, List<T>> table, Part part, int chunk) {
        List<T> records = Objects.requireNonNull(table.get(part.key(), chunk), "A window's chunk is missing.")
                .value();
        return stored.traced() && !part.batch().traced()
                ? Erased.cast(
                        records.stream().map(record -> new Pair<>(record, "")).toList())
                : records;
    }
}
