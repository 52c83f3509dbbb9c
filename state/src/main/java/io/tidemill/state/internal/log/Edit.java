package io.tidemill.state.internal.log;

import static java.util.Objects.requireNonNull;

import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.MalformedException;
import java.util.ArrayList;
import java.util.List;

/** Changes to the catalog of states and to the progress tables, applied in order and all at once. */
public final class Edit implements LogRecord {
    static final int TYPE = 4;

    /** Each constant's position is part of the checkpoint format. */
    private enum Action {
        PUT,
        REMOVE,
        DROP_TABLE,
        RENAME_TABLE,
        DECLARE_STATE,
        DROP_STATE,
        RENAME_STATE
    }

    private static final List<Action> ACTIONS = List.of(Action.values());

    private record Step(Action action, String name, String first, String second) {}

    private final List<Step> steps = new ArrayList<>();

    public Edit put(String table, String key, String value) {
        return add(Action.PUT, table, key, value);
    }

    public Edit remove(String table, String key) {
        return add(Action.REMOVE, table, key, "");
    }

    public Edit dropTable(String table) {
        return add(Action.DROP_TABLE, table, "", "");
    }

    /** Does nothing if there is no such table. */
    public Edit renameTable(String table, String newName) {
        return add(Action.RENAME_TABLE, table, newName, "");
    }

    /** Does nothing if the state exists with this kind. */
    public Edit declareState(String name, String kind) {
        return add(Action.DECLARE_STATE, name, kind, "");
    }

    /** Does nothing if there is no such state. */
    public Edit dropState(String name) {
        return add(Action.DROP_STATE, name, "", "");
    }

    public Edit renameState(String name, String newName) {
        return add(Action.RENAME_STATE, name, newName, "");
    }

    public boolean isEmpty() {
        return steps.isEmpty();
    }

    public List<String> droppedStates() {
        return steps.stream()
                .filter(step -> step.action() == Action.DROP_STATE)
                .map(Step::name)
                .toList();
    }

    private Edit add(Action action, String name, String first, String second) {
        steps.add(new Step(action, requireNonNull(name), requireNonNull(first), requireNonNull(second)));
        return this;
    }

    @Override
    public void applyTo(Manifest manifest) {
        for (Step step : steps) {
            switch (step.action()) {
                case PUT -> manifest.progress().put(step.name(), step.first(), step.second());
                case REMOVE -> manifest.progress().remove(step.name(), step.first());
                case DROP_TABLE -> manifest.progress().drop(step.name());
                case RENAME_TABLE -> manifest.progress().rename(step.name(), step.first());
                case DECLARE_STATE -> manifest.catalog().declare(step.name(), step.first());
                case DROP_STATE -> manifest.catalog().drop(step.name());
                case RENAME_STATE -> manifest.catalog().rename(step.name(), step.first());
            }
        }
    }

    @Override
    @SuppressWarnings("EnumOrdinal")
    public void write(ByteWriter out) {
        out.writeByte(TYPE);
        out.writeAll(steps, (step, to) -> {
            to.writeByte(step.action().ordinal());
            to.writeString(step.name());
            to.writeString(step.first());
            to.writeString(step.second());
        });
    }

    static Edit read(ByteReader in) {
        Edit edit = new Edit();
        for (int left = in.readCount(); left > 0; left--) {
            edit.add(ACTIONS.get(in.readUpTo(ACTIONS.size() - 1)), in.readString(), in.readString(), in.readString());
        }
        return edit;
    }

    /** Reads an edit, type and all, that is part of another record. */
    static Edit readNested(ByteReader in) {
        if (in.readByte() != TYPE) {
            throw new MalformedException("an edit is missing");
        }
        return read(in);
    }
}
