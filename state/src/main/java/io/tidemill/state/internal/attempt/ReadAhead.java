package io.tidemill.state.internal.attempt;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Passes on an operator's inputs a chunk at a time, having prefetched what the chunk will read. */
final class ReadAhead<I extends @Nullable Object> implements Iterator<I> {
    private final Prefetcher prefetcher;
    private final Iterator<I> inputs;
    private final Consumer<? super I> hints;
    private final List<I> ahead = new ArrayList<>();
    private final InputMeter meter = new InputMeter();
    private int next;

    ReadAhead(Prefetcher prefetcher, Iterator<I> inputs, Consumer<? super I> hints) {
        this.prefetcher = prefetcher;
        this.inputs = inputs;
        this.hints = hints;
    }

    @Override
    public boolean hasNext() {
        return next < ahead.size() || inputs.hasNext();
    }

    @Override
    public I next() {
        if (!hasNext()) {
            throw new NoSuchElementException();
        }
        if (next == ahead.size()) {
            fill();
        }
        return ahead.get(next++);
    }

    private void fill() {
        ahead.clear();
        next = 0;
        long bytes = 0;
        do {
            I input = inputs.next();
            ahead.add(input);
            bytes += meter.next(input);
            hints.accept(input);
        } while (prefetcher.hasRoom(bytes) && inputs.hasNext());
        prefetcher.fetch();
    }
}
