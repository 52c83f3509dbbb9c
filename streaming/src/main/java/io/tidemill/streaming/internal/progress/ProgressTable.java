package io.tidemill.streaming.internal.progress;

import io.tidemill.streaming.connector.Progress;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Committed entries, with the running batch's changes laid over them. Confined to the batch thread. */
public final class ProgressTable implements Progress {
    private final String name;
    private final Map<String, String> committed;
    private final Consumer<String> checkNewKey;
    /** A null value is a removal. */
    private final Map<String, @Nullable String> changes = new HashMap<>();

    /** A table that holds {@code stored}, and lets {@code checkNewKey} refuse a key by throwing. */
    public ProgressTable(String name, Map<String, String> stored, Consumer<String> checkNewKey) {
        this.name = name;
        this.committed = new HashMap<>(stored);
        this.checkNewKey = checkNewKey;
    }

    /** The table's name in the checkpoint. */
    public String name() {
        return name;
    }

    @Override
    public @Nullable String get(String key) {
        String changed = changes.get(key);
        return changed != null || changes.containsKey(key) ? changed : committed.get(key);
    }

    @Override
    public void put(String key, String value) {
        String before = committed.get(Objects.requireNonNull(key, "key"));
        if (value.equals(before)) {
            changes.remove(key);
            return;
        }
        if (before == null) {
            checkNewKey.accept(key);
        }
        changes.put(key, value);
    }

    @Override
    public void remove(String key) {
        if (committed.containsKey(key)) {
            changes.put(key, null);
        } else {
            changes.remove(key);
        }
    }

    @Override
    public Map<String, String> entries() {
        Map<String, String> all = new TreeMap<>(committed);
        applyChangesTo(all);
        return all;
    }

    /** A view of the changes since the last commit, in which a null value is a removal. */
    public Map<String, @Nullable String> changes() {
        return Collections.unmodifiableMap(changes);
    }

    /** Makes the changes the committed entries. */
    public void commit() {
        applyChangesTo(committed);
        changes.clear();
    }

    /** Forgets the changes. */
    public void rollBack() {
        changes.clear();
    }

    /** A read-only view of the committed entries. */
    public Progress asCommitted() {
        return new Committed();
    }

    private void applyChangesTo(Map<String, String> entries) {
        changes.forEach((key, value) -> {
            if (value == null) {
                entries.remove(key);
            } else {
                entries.put(key, value);
            }
        });
    }

    private final class Committed implements Progress {
        @Override
        public @Nullable String get(String key) {
            return committed.get(key);
        }

        @Override
        public void put(String key, String value) {
            throw readOnly();
        }

        @Override
        public void remove(String key) {
            throw readOnly();
        }

        @Override
        public Map<String, String> entries() {
            return new TreeMap<>(committed);
        }

        private UnsupportedOperationException readOnly() {
            return new UnsupportedOperationException(
                    "The committed progress of '%s' is read-only. Change it in the next plan.".formatted(name));
        }
    }
}
