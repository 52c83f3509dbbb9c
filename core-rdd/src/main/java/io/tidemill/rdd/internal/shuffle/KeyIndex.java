package io.tidemill.rdd.internal.shuffle;

import io.tidemill.rdd.internal.memory.Column;
import java.util.Objects;

/**
 * Numbers distinct keys from 0, in the order they first come. It is an open-addressing table whose slots hold no
 * references, only a key's print, kind and number, so the collector never looks at it.
 */
final class KeyIndex {
    static final int ABSENT = -1;

    private static final int FIRST_BITS = 6;
    private static final int MAX_BITS = 29;

    /** A smaller table sits in the processor's caches, and touching ahead would only cost. */
    private static final int TOUCH_FROM_BITS = 14;

    private final Column keys = new Column();

    /** Two longs a slot: the print; then the kind above the number plus one, or zero if the slot is free. */
    private long[] slots = new long[2 << FIRST_BITS];

    private int bits = FIRST_BITS;
    private boolean anyHashed;

    /** Takes what was touched, so that the compiler keeps the loads. */
    long touched;

    int size() {
        return keys.size();
    }

    /** The keys, by number. */
    Column keys() {
        return keys;
    }

    boolean isLarge() {
        return bits >= TOUCH_FROM_BITS;
    }

    /** The heap it will take once another batch has been added; too much for any budget if it cannot grow. */
    long bytes() {
        boolean willGrow = size() + size() / 8 > threshold();
        if (willGrow && bits == MAX_BITS) {
            return Long.MAX_VALUE / 4;
        }
        return keys.bytes() + 8L * slots.length * (willGrow ? 3 : 1);
    }

    /** Fills in the batch's ids, numbering the keys that are new. */
    void addAll(Batch batch) {
        while (size() + batch.size > threshold()) {
            grow();
        }
        touch(batch);
        for (int i = 0; i < batch.size; i++) {
            int slot = slotOf(batch, i);
            if (slots[slot + 1] == 0) {
                keys.add(batch.keys[i]);
                slots[slot] = batch.prints[i];
                slots[slot + 1] = (long) batch.kinds[i] << 32 | keys.size();
                anyHashed |= batch.kinds[i] == KeyPrint.HASHED;
            }
            batch.ids[i] = (int) slots[slot + 1] - 1;
        }
    }

    /** Fills in the batch's ids, with {@link #ABSENT} for unknown keys. */
    void findAll(Batch batch) {
        touch(batch);
        for (int i = 0; i < batch.size; i++) {
            batch.ids[i] = (int) slots[slotOf(batch, i) + 1] - 1;
        }
    }

    private int threshold() {
        return 5 << (bits - 3);
    }

    private int home(long print) {
        return (int) (KeyPrint.mix(print) >>> (Long.SIZE - bits)) << 1;
    }

    // These loops have no branch that waits on a load, so the processor keeps many misses in flight.
    private void touch(Batch batch) {
        if (!isLarge()) {
            return;
        }
        long sum = 0;
        for (int i = 0; i < batch.size; i++) {
            sum += slots[home(batch.prints[i])];
        }
        if (anyHashed) {
            for (int i = 0; i < batch.size; i++) {
                batch.ids[i] = batch.kinds[i] == KeyPrint.HASHED ? firstWithPrint(batch.prints[i]) : 0;
            }
            for (int i = 0; i < batch.size; i++) {
                sum += keys.touch(batch.ids[i]);
            }
        }
        touched += sum;
    }

    /** The number of the first key with this print, which is nearly always the key sought; or 0. */
    private int firstWithPrint(long print) {
        int slot = home(print);
        while (slots[slot + 1] != 0 && slots[slot] != print) {
            slot = (slot + 2) & (slots.length - 1);
        }
        return Math.max(0, (int) slots[slot + 1] - 1);
    }

    /** The slot that holds the key, or the free one where it belongs. */
    private int slotOf(Batch batch, int index) {
        long[] table = slots;
        long print = batch.prints[index];
        int kind = batch.kinds[index];
        for (int slot = home(print); ; slot = (slot + 2) & (table.length - 1)) {
            long entry = table[slot + 1];
            if (entry == 0) {
                return slot;
            }
            if (table[slot] == print
                    && entry >>> 32 == kind
                    && (kind != KeyPrint.HASHED || Objects.equals(batch.keys[index], keys.get((int) entry - 1)))) {
                return slot;
            }
        }
    }

    private void grow() {
        long[] old = slots;
        bits++;
        slots = new long[2 << bits];
        for (int from = 0; from < old.length; from += 2) {
            if (old[from + 1] != 0) {
                int slot = home(old[from]);
                while (slots[slot + 1] != 0) {
                    slot = (slot + 2) & (slots.length - 1);
                }
                slots[slot] = old[from];
                slots[slot + 1] = old[from + 1];
            }
        }
    }
}
