package io.tidemill.streaming.internal.keyed;

import io.tidemill.rdd.internal.backend.HeldAdditions;
import io.tidemill.rdd.internal.plan.MemoryShare;
import io.tidemill.rdd.internal.serial.SizeMeter;
import io.tidemill.rdd.internal.serial.ValueCopier;
import io.tidemill.rdd.internal.support.OnDisk;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Makes the lists that the function of {@link UpdateState} gets, for one key after another. Confined to its task.
 *
 * <p>A list that is read from disk forgets what the function changes in its values. So if values that can change are read
 * a second time, the key's update is abandoned, and made again with an ordinary list.
 */
final class ValueLists {
    private final MemoryShare memory;
    private boolean streams;
    private boolean abandoned;

    /** Unwinds the function, past its own handlers. */
    private static final class Abandoned extends Error {
        private static final long serialVersionUID = 1;

        Abandoned() {
            super("The function will be called again, with this key's values on the heap.", null, false, false);
        }
    }

    ValueLists(MemoryShare memory) {
        this.memory = memory;
    }

    /** Reads a key's state, calls the function and hands its result to {@code write}, perhaps twice. */
    <R> void update(Collection<?> group, Callable<R> call, Consumer<R> write) throws Exception {
        if (!(group instanceof OnDisk) || !updateFromDisk(call, write)) {
            write.accept(call.call());
        }
    }

    /** Whether that was not abandoned. Writing is a part of it, since the new state may hold the list. */
    private <R> boolean updateFromDisk(Callable<R> call, Consumer<R> write) throws Exception {
        HeldAdditions additions = new HeldAdditions();
        streams = true;
        abandoned = false;
        try {
            additions.during(() -> {
                R result = call.call();
                if (!abandoned) {
                    write.accept(result);
                }
            });
        } catch (Exception | Abandoned e) {
            if (!abandoned) {
                throw e;
            }
        } finally {
            streams = false;
        }
        if (!abandoned) {
            additions.release();
        }
        return !abandoned;
    }

    /**
     * A list that the function may change. It is an ordinary one, unless {@code group} is on disk and too large for the
     * memory budget.
     *
     * @param values starts a pass over the {@code size} values that are made of the group
     */
    <V extends @Nullable Object> List<V> of(Collection<?> group, int size, Supplier<Iterator<V>> values) {
        if (!streams || !(group instanceof OnDisk)) {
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
    private final class StreamedList<V extends @Nullable Object> extends AbstractList<V> implements OnDisk {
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
        private boolean lentMutable;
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
                pass = readAgain();
                read = 0;
            }
            for (; read <= index; read++) {
                if (recent.size() < RECENT) {
                    recent.add(pass.next());
                } else {
                    recent.set(read % RECENT, pass.next());
                }
            }
            V value = recent.get(index % RECENT);
            lentMutable = lentMutable || !ValueCopier.isImmutable(value);
            return value;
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
                loaded = load(size, readAgain());
            }
            return loaded;
        }

        private Iterator<V> readAgain() {
            if (lentMutable && streams) {
                abandoned = true;
                throw new Abandoned();
            }
            return values.get();
        }
    }
}
