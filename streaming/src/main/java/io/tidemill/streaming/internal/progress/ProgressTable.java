package io.tidemill.streaming.internal.progress;

import io.tidemill.state.internal.log.ManifestEdit;
import io.tidemill.streaming.connector.Progress;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Committed entries, with a draft of changes laid over them. A batch takes the changes out and carries them, as a map
 * in which a null value is a removal, until it commits. Confined to the batch thread.
 */
public final class ProgressTable implements Progress {
    private final String name;
    private final Map<String, String> committed;
    private final Consumer<String> checkNewKey;
    private final boolean readOnly;
    private Map<String, @Nullable String> changes = new HashMap<>();

    /** Takes over {@code committed}, and lets {@code checkNewKey} refuse a key by throwing. */
    ProgressTable(String name, Map<String, String> committed, Consumer<String> checkNewKey) {
        this(name, committed, checkNewKey, false);
    }

    private ProgressTable(String name, Map<String, String> committed, Consumer<String> checkNewKey, boolean readOnly) {
        this.name = name;
        this.committed = committed;
        this.checkNewKey = checkNewKey;
        this.readOnly = readOnly;
    }

    @Override
    public @Nullable String get(String key) {
        String changed = changes.get(key);
        return changed != null || changes.containsKey(key) ? changed : committed.get(key);
    }

    @Override
    public void put(String key, String value) {
        requireWritable();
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
        requireWritable();
        if (committed.containsKey(key)) {
            changes.put(key, null);
        } else {
            changes.remove(key);
        }
    }

    @Override
    public Map<String, String> entries() {
        Map<String, String> all = new TreeMap<>(committed);
        apply(changes, all);
        return all;
    }

    /** Another draft over the same committed entries, with no changes yet. */
    public ProgressTable newDraft() {
        return new ProgressTable(name, committed, checkNewKey);
    }

    /** A read-only view of the committed entries. */
    public Progress asCommitted() {
        return new ProgressTable(name, committed, checkNewKey, true);
    }

    /** A read-only copy of the committed entries. Another thread may take it while nothing is being committed. */
    public Progress copyOfCommitted() {
        return new ProgressTable(name, new HashMap<>(committed), checkNewKey, true);
    }

    /** Whether the draft differs from the committed entries. */
    public boolean hasChanges() {
        return !changes.isEmpty();
    }

    /** Hands over the changes, and begins again from the committed entries. */
    public Map<String, @Nullable String> takeChanges() {
        Map<String, @Nullable String> taken = changes;
        changes = new HashMap<>();
        return taken;
    }

    /** Commits the draft's own changes. */
    public void commit(ManifestEdit edit) {
        commit(takeChanges(), edit);
    }

    /** Makes {@code taken} part of the committed entries and of {@code edit}. The caller writes that or ends the stream. */
    public void commit(Map<String, @Nullable String> taken, ManifestEdit edit) {
        apply(taken, committed);
        taken.forEach((key, value) -> {
            if (value == null) {
                edit.remove(name, key);
            } else {
                edit.put(name, key, value);
            }
        });
    }

    static void apply(Map<String, @Nullable String> changes, Map<String, String> entries) {
        changes.forEach((key, value) -> entries.compute(key, (same, before) -> value));
    }

    private void requireWritable() {
        if (readOnly) {
            throw new UnsupportedOperationException(
                    "The committed progress of '%s' is read-only. Change it in the next plan.".formatted(name));
        }
    }
}
