package io.tidemill.state.internal.log;

import io.tidemill.state.internal.bytes.MalformedBytesException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Named maps of text that commit together with state, such as source positions. An empty table does not exist. */
public final class ProgressTables {
    private static final int PACKED_CHARACTERS = 1 << 16;

    private final Map<String, Map<String, String>> tables = new HashMap<>();
    private final Map<String, Map<String, String>> views = new TreeMap<>();

    /** A live, read-only view, sorted by name and key. */
    public Map<String, Map<String, String>> view() {
        return Collections.unmodifiableMap(views);
    }

    void put(String table, String key, String value) {
        Map<String, String> entries = tables.get(table);
        if (entries == null) {
            entries = new TreeMap<>();
            tables.put(table, entries);
            views.put(table, Collections.unmodifiableMap(entries));
        }
        entries.put(key, value);
    }

    void remove(String table, String key) {
        Map<String, String> entries = tables.get(table);
        if (entries != null && entries.remove(key) != null && entries.isEmpty()) {
            drop(table);
        }
    }

    void drop(String table) {
        tables.remove(table);
        views.remove(table);
    }

    void rename(String table, String newName) {
        Map<String, String> entries = tables.get(table);
        if (entries == null) {
            return;
        }
        if (tables.containsKey(newName)) {
            throw new MalformedBytesException("the table name '" + newName + "' is taken");
        }
        drop(table);
        entries.forEach((key, value) -> put(newName, key, value));
    }

    /** The edits that make these tables from none. */
    List<LogRecord> asEdits() {
        List<LogRecord> edits = new ArrayList<>();
        ManifestEdit edit = new ManifestEdit();
        long characters = 0;
        for (Map.Entry<String, Map<String, String>> table : views.entrySet()) {
            for (Map.Entry<String, String> entry : table.getValue().entrySet()) {
                edit.put(table.getKey(), entry.getKey(), entry.getValue());
                characters += entry.getKey().length() + entry.getValue().length();
                if (characters >= PACKED_CHARACTERS) {
                    edits.add(new PackedEdit(edit));
                    edit = new ManifestEdit();
                    characters = 0;
                }
            }
        }
        edits.add(edit);
        return edits;
    }
}
