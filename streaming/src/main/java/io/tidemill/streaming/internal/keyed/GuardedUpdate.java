package io.tidemill.streaming.internal.keyed;

import io.tidemill.rdd.function.Function2;
import io.tidemill.rdd.internal.serial.ValueCopier;
import io.tidemill.streaming.internal.failure.FailureKind;
import io.tidemill.streaming.internal.provenance.Traced;
import io.tidemill.streaming.internal.tally.BadRecordRoute;
import java.util.BitSet;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The function of {@link UpdateState} under a bad-record policy, in one task. When it throws on a key's values, it is
 * tried with each alone, so that only the bad ones are set aside. If it throws on the others too, or on none at all, no
 * one record is to blame and the batch fails.
 */
record GuardedUpdate<V extends @Nullable Object, S>(
        Function2<List<V>, Optional<S>, Optional<S>> function, BadRecordRoute.Pass rejects)
        implements UpdateState.Update<Traced<V>, S> {
    @Override
    public UpdateState.KeyUpdate<S> of(Collection<Traced<V>> values) {
        rejects.count(values.size());
        // Kept from one application to the next, so that no value is set aside twice.
        BitSet bad = new BitSet(0);
        return (before, lists) -> apply(values, bad, before, lists);
    }

    private Optional<Optional<S>> apply(Collection<Traced<V>> values, BitSet bad, Optional<S> before, ValueLists lists)
            throws Exception {
        if (bad.isEmpty()) {
            try {
                return Optional.of(attempt(values, bad, before, lists));
            } catch (Exception e) {
                FailureKind.ofRejection(e).requireBadRecord("The function of updateStateByKey", e);
                findBad(values, bad, before, lists);
                if (bad.isEmpty()) {
                    throw e;
                }
            }
        }
        return bad.cardinality() == values.size() ? Optional.empty() : Optional.of(attempt(values, bad, before, lists));
    }

    /** Sets aside the values on which the function throws, and marks their indexes in {@code bad}. */
    private void findBad(Collection<Traced<V>> values, BitSet bad, Optional<S> before, ValueLists lists)
            throws Exception {
        int index = 0;
        for (Traced<V> value : values) {
            try {
                attempt(List.of(value), new BitSet(0), before, lists);
            } catch (Exception e) {
                rejects.reject(value.value(), value.source(), e);
                bad.set(index);
            }
            index++;
        }
    }

    /** Works on copies, since the function may change its arguments before it throws. */
    private Optional<S> attempt(Collection<Traced<V>> values, BitSet leftOut, Optional<S> before, ValueLists lists)
            throws Exception {
        List<V> copies = lists.of(values, values.size() - leftOut.cardinality(), () -> copiesOf(values, leftOut));
        return function.call(copies, values.isEmpty() ? before : before.map(ValueCopier::copy));
    }

    private Iterator<V> copiesOf(Collection<Traced<V>> values, BitSet leftOut) {
        Iterator<Traced<V>> all = values.iterator();
        return new Iterator<>() {
            private int index;

            @Override
            public boolean hasNext() {
                for (; leftOut.get(index); index++) {
                    all.next();
                }
                return all.hasNext();
            }

            @Override
            public V next() {
                if (!hasNext()) {
                    throw new NoSuchElementException();
                }
                index++;
                return ValueCopier.copy(all.next().value());
            }
        };
    }
}
