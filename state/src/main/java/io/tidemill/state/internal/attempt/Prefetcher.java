package io.tidemill.state.internal.attempt;

import io.tidemill.state.internal.bytes.ByteEntry;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.Bytes;
import io.tidemill.state.internal.bytes.EntryCursor;
import java.util.HashMap;
import java.util.Map;

/** Gathers the keys that an attempt is about to read, and asks the store for them a group at a time. */
final class Prefetcher {
    private final Map<GroupView, ByteWriter> keysByGroup = new HashMap<>();

    void hint(GroupView view, ByteWriter key) {
        ByteWriter keys = keysByGroup.computeIfAbsent(view, first -> new ByteWriter(256));
        ByteEntry.write(keys, key.array(), 0, key.size(), Bytes.EMPTY, 0, ByteEntry.REMOVED);
    }

    void fetch() {
        // A group that has no keys this time lets go of what it fetched before.
        keysByGroup.forEach((view, keys) -> {
            view.fetch(EntryCursor.over(keys));
            keys.truncate(0);
        });
    }
}
