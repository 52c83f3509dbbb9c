package io.tidemill.state.internal.attempt;

import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.EntryCursor;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * A pass over a range of an ordered table that copies nothing. Each step gives the least entry after the last one, as
 * the table is then, so what it gives never depends on when the attempt spills.
 */
final class LiveCursor implements EntryCursor {
    private final GroupView view;
    private final byte[] until;
    private final UnaryOperator<EntryCursor> readAhead;
    private byte[] from;

    /** What lies under the writes on the heap. Only a spill changes it. */
    private EntryCursor older = () -> null;

    private int spills = -1;
    private @Nullable ByteEntry nextOlder;
    private boolean olderWasTaken;

    /** {@code readAhead} gets to see the entries that are not among the writes on the heap, before their turn. */
    LiveCursor(GroupView view, byte[] from, byte[] until, UnaryOperator<EntryCursor> readAhead) {
        this.view = view;
        this.from = from;
        this.until = until;
        this.readAhead = readAhead;
    }

    @Override
    public @Nullable ByteEntry next() {
        while (true) {
            if (spills != view.spills()) {
                spills = view.spills();
                older = readAhead.apply(view.older(from, until));
                olderWasTaken = true;
            }
            if (olderWasTaken) {
                nextOlder = older.next();
            }
            ByteEntry entry = nextOlder;
            byte[] written = view.firstWritten(from, until);
            int order = written == null ? -1 : entry == null ? 1 : entry.compareKey(written);
            olderWasTaken = entry != null && order <= 0;
            if (written != null && order >= 0) {
                entry = view.written(written);
            }
            if (entry == null) {
                return null;
            }
            from = entry.nextKey();
            if (!entry.isRemoval()) {
                return entry;
            }
        }
    }
}
