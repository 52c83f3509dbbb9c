package io.tidemill.streaming.internal.keyed;

import io.tidemill.rdd.internal.plan.MemoryShare;
import io.tidemill.rdd.internal.serial.SizeMeter;
import io.tidemill.rdd.internal.support.OnDisk;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Makes the lists that the function of {@link UpdateState} gets, one at a time. Confined to its task. */
record ValueLists(MemoryShare memory) {
    /**
     * A list that the function may change. It is an ordinary one, unless {@code group} is on disk and too large for the
     * memory budget.
     *
     * @param values starts a pass over the {@code size} values that are made of the group
     */
    <V extends @Nullable Object> List<V> of(Collection<?> group, int size, Supplier<Iterator<V>> values) {
        if (!(group instanceof OnDisk)) {
            return load(size, values.get());
        }
        List<V> list = new ArrayList<>();
        SizeMeter meter = new SizeMeter();
        long bytes = 0;
        for (Iterator<V> pass = values.get(); pass.hasNext(); ) {
            V value = pass.next();
            list.add(value);
            bytes += meter.next(value) + Long.BYTES;
            if (!memory.cover(bytes)) {
                return new StreamedList<>(size, values);
            }
        }
        return list;
    }

    private static <V extends @Nullable Object> List<V> load(int size, Iterator<V> values) {
        List<V> list = new ArrayList<>(size);
        values.forEachRemaining(list::add);
        return list;
    }

    /** Each pass from front to back reads the values anew. A change, or a walk backwards, first loads them all. */
    private static final class StreamedList<V extends @Nullable Object> extends AbstractList<V> implements OnDisk {
        /** A loop that compares neighbours steps back a little. */
        private static final int RECENT = 16;

        /** A function that starts over more often than this is taken to jump about. */
        private static final int MOST_PASSES = 32;

        private final int size;
        private final Supplier<Iterator<V>> values;
        private final List<V> recent = new ArrayList<>(RECENT);
        private Iterator<V> pass;
        private int read;
        private int passes;
        private @Nullable List<V> loaded;

        StreamedList(int size, Supplier<Iterator<V>> values) {
            this.size = size;
            this.values = values;
            this.pass = values.get();
        }

        @Override
        public int size() {
            return loaded != null ? loaded.size() : size;
        }

        @Override
        public V get(int index) {
            boolean startsOver = index < read - RECENT;
            if (loaded != null || (startsOver && ++passes > MOST_PASSES)) {
                return loaded().get(index);
            }
            Objects.checkIndex(index, size);
            if (startsOver) {
                pass = values.get();
                read = 0;
            }
            for (; read <= index; read++) {
                if (recent.size() < RECENT) {
                    recent.add(pass.next());
                } else {
                    recent.set(read % RECENT, pass.next());
                }
            }
            return recent.get(index % RECENT);
        }

        @Override
        public V set(int index, V value) {
            return loaded().set(index, value);
        }

        @Override
        public void add(int index, V value) {
            loaded().add(index, value);
        }

        @Override
        public V remove(int index) {
            return loaded().remove(index);
        }

        @Override
        public boolean removeIf(Predicate<? super V> filter) {
            return loaded().removeIf(filter);
        }

        @Override
        public void clear() {
            loaded = new ArrayList<>();
        }

        private List<V> loaded() {
            if (loaded == null) {
                loaded = load(size, values.get());
            }
            return loaded;
        }
    }
}
