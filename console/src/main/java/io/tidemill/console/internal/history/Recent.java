package io.tidemill.console.internal.history;

import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.atomic.AtomicLong;

/** The last few things added. Thread-safe and free of locks, so that a reader never holds up a writer. */
final class Recent<T> {
    private final int capacity;
    private final Deque<T> items = new ConcurrentLinkedDeque<>();
    private final AtomicLong added = new AtomicLong();

    Recent(int capacity) {
        this.capacity = capacity;
    }

    void add(T item) {
        items.addLast(item);
        if (added.incrementAndGet() > capacity) {
            items.pollFirst();
        }
    }

    /** Oldest first. */
    List<T> list() {
        List<T> all = new ArrayList<>(items);
        return all.subList(Math.max(0, all.size() - capacity), all.size());
    }
}
