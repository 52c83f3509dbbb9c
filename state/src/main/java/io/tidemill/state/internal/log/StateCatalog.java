package io.tidemill.state.internal.log;

import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.MalformedBytesException;
import java.io.Serializable;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.IntStream;

/** The named states. Files know a state by an id that is never used again, so dropping or renaming rewrites nothing. */
public final class StateCatalog {
    /** One state. {@code lastChanged} is a batch, or 0 if none has changed it. */
    public record State(int id, String name, String kind, long lastChanged, StateMetadata contents)
            implements Serializable {
        public StateSummary summary() {
            return new StateSummary(name, kind, contents.entries(), contents.bytes());
        }
    }

    private final Map<Integer, State> states = new TreeMap<>();
    private int nextId;

    /** The progress table in which a state's operator keeps what belongs to no key, and which goes with the state. */
    public static String tableOf(String state) {
        return "state:" + state;
    }

    /** In the order of their declaration. */
    public Collection<State> states() {
        return Collections.unmodifiableCollection(states.values());
    }

    /** The ids of all states that were ever dropped. */
    public List<Integer> droppedIds() {
        return IntStream.range(0, nextId)
                .filter(id -> !states.containsKey(id))
                .boxed()
                .toList();
    }

    public Optional<State> find(String name) {
        for (State state : states.values()) {
            if (state.name().equals(name)) {
                return Optional.of(state);
            }
        }
        return Optional.empty();
    }

    public State get(String name) {
        return find(name)
                .orElseThrow(() -> noSuchState(
                        name, states.values().stream().map(State::name).toList()));
    }

    public static CheckpointException noSuchState(String name, Collection<String> known) {
        return new CheckpointException("There is no state named '" + name + "'. "
                + (known.isEmpty()
                        ? "The checkpoint holds no states."
                        : "Use one of: " + String.join(", ", known) + "."));
    }

    void declare(String name, String kind) {
        State known = find(name).orElse(null);
        if (known == null) {
            states.put(nextId, new State(nextId, name, kind, 0, StateMetadata.NOTHING));
            nextId++;
        } else if (!known.kind().equals(kind)) {
            throw new MalformedBytesException("state '" + name + "' is of kind " + known.kind() + ", not " + kind);
        }
    }

    void drop(String name) {
        find(name).ifPresent(state -> states.remove(state.id()));
    }

    void rename(String name, String newName) {
        State state = find(name).orElse(null);
        if (state == null || find(newName).isPresent()) {
            throw new MalformedBytesException(
                    "state '" + name + "' is missing, or the name '" + newName + "' is taken");
        }
        states.put(state.id(), new State(state.id(), newName, state.kind(), state.lastChanged(), state.contents()));
    }

    void change(long batch, StateDelta changes) {
        State state = states.get(changes.stateId());
        if (state == null) {
            throw new MalformedBytesException("it changes a state that does not exist");
        }
        states.put(
                state.id(),
                new State(
                        state.id(),
                        state.name(),
                        state.kind(),
                        batch,
                        state.contents().plus(changes.added())));
    }

    void write(ByteWriter out) {
        out.writeVarint(nextId);
        out.writeAll(states.values(), (state, to) -> {
            to.writeVarint(state.id());
            to.writeString(state.name());
            to.writeString(state.kind());
            to.writeVarint(state.lastChanged());
            state.contents().write(to);
        });
    }

    void read(ByteReader in) {
        nextId = in.readUpTo(Integer.MAX_VALUE);
        for (int left = in.readCount(); left > 0; left--) {
            int id = in.readUpTo(Integer.MAX_VALUE);
            states.put(id, new State(id, in.readString(), in.readString(), in.readVarint(), StateMetadata.read(in)));
        }
    }
}
