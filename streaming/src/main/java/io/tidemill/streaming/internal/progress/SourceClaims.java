package io.tidemill.streaming.internal.progress;

import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.checkpoint.Checkpoint;
import io.tidemill.state.internal.log.BatchPlan;
import io.tidemill.state.internal.log.Edit;
import io.tidemill.streaming.connector.Range;
import io.tidemill.streaming.connector.SourcePlan;
import io.tidemill.streaming.internal.graph.SourceNode;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Shares out the progress and the unfinished batch that a checkpoint holds among the sources that a program declares.
 * Both go key by key, since unnamed sources of one kind share a name.
 */
public final class SourceClaims {
    static final String TABLE_PREFIX = "source:";

    private final List<Heir> heirs = new ArrayList<>();
    private final Upgrades upgrades;

    /**
     * A source, with what earlier runs left it.
     *
     * @param unfinished its part in the batch that awaits replay, which is empty if there is none
     */
    public record Claim(SourceNode<?> node, String name, ProgressTable progress, LoggedInput unfinished) {}

    private static final class Heir {
        final SourceNode<?> node;
        final String name;
        final Map<String, String> entries = new HashMap<>();
        final List<Range> ranges = new ArrayList<>();
        final Map<String, Long> backlog = new HashMap<>();
        final Map<String, @Nullable String> changes = new HashMap<>();

        Heir(SourceNode<?> node) {
            this.node = node;
            this.name = Objects.requireNonNullElseGet(node.name(), node.source()::defaultName);
        }
    }

    /** Names the sources, and refuses two that would plainly share their progress. */
    public SourceClaims(List<SourceNode<?>> nodes, Upgrades upgrades) {
        this.upgrades = upgrades;
        for (SourceNode<?> node : nodes) {
            Heir heir = new Heir(node);
            for (Heir other : heirs) {
                if (other.name.equals(heir.name) && (ownsWholeName(heir) || ownsWholeName(other))) {
                    throw clash(other, heir, "are both named '%s'".formatted(heir.name));
                }
            }
            heirs.add(heir);
        }
    }

    /**
     * Refuses progress that no source claims, and otherwise adds to {@code edit} the moves and drops that the program
     * asks for. It writes nothing itself.
     */
    public List<Claim> settle(Checkpoint checkpoint, Edit edit) {
        boolean hasHistory =
                checkpoint.lastBatch() > 0 || checkpoint.pendingPlan().isPresent();
        checkpoint.progress().forEach((table, entries) -> {
            if (table.startsWith(TABLE_PREFIX)) {
                inherit(table.substring(TABLE_PREFIX.length()), entries, hasHistory, checkpoint, edit);
            }
        });
        checkpoint
                .pendingPlan()
                .map(BatchPlan::details)
                .map(LoggedInput::parse)
                .ifPresent(inputs -> inputs.forEach(this::inherit));
        return heirs.stream()
                .map(heir -> new Claim(
                        heir.node,
                        heir.name,
                        new ProgressTable(TABLE_PREFIX + heir.name, heir.entries, key -> requireOwner(heir, key)),
                        new LoggedInput(heir.name, new SourcePlan(heir.ranges, heir.backlog), heir.changes)))
                .toList();
    }

    private void inherit(String name, Map<String, String> entries, boolean hasHistory, Checkpoint stored, Edit edit) {
        entries.forEach((key, value) -> {
            Heir heir = hasHistory ? heirOf(name, key) : claimant(name, key);
            if (heir != null && heir.name.equals(name)) {
                heir.entries.put(key, value);
                return;
            }
            edit.remove(TABLE_PREFIX + name, key);
            if (heir != null) {
                if (stored.progress()
                        .getOrDefault(TABLE_PREFIX + heir.name, Map.of())
                        .containsKey(key)) {
                    throw new CheckpointException(
                            "The sources '%s' and '%s' both have a stored position for '%s'. Drop one instead of renaming it."
                                    .formatted(name, heir.name, key));
                }
                heir.entries.put(key, value);
                edit.put(TABLE_PREFIX + heir.name, key, value);
            }
        });
    }

    private void inherit(LoggedInput logged) {
        for (Range range : logged.plan().ranges()) {
            Heir heir = heirOf(logged.source(), range.partition());
            if (heir != null) {
                heir.ranges.add(range);
            }
        }
        logged.plan().backlog().forEach((partition, left) -> {
            Heir heir = claimantOrSuccessor(logged.source(), partition);
            if (heir != null) {
                heir.backlog.put(partition, left);
            }
        });
        logged.changes().forEach((key, value) -> {
            Heir heir = heirOf(logged.source(), key);
            if (heir != null) {
                heir.changes.put(key, value);
            }
        });
    }

    /** The source that gets a stored key, or null if the program drops it. */
    private @Nullable Heir heirOf(String name, String key) {
        Heir heir = claimantOrSuccessor(name, key);
        if (heir == null && !upgrades.drops().contains(name)) {
            throw new CheckpointException("""
                    The checkpoint holds progress of the source '%s' (for '%s'), which no source claims. A source \
                    that changed its name would read everything again. %s""".formatted(name, key, Upgrades.remedy(name)));
        }
        return heir;
    }

    private @Nullable Heir claimantOrSuccessor(String name, String key) {
        Heir heir = claimant(name, key);
        if (heir == null) {
            for (String successor : upgrades.successorsOf(name)) {
                heir = heir == null ? claimant(successor, key) : heir;
            }
        }
        return heir;
    }

    private @Nullable Heir claimant(String name, String key) {
        Heir found = null;
        for (Heir heir : heirs) {
            if (heir.name.equals(name) && heir.node.source().claims(key)) {
                if (found != null) {
                    throw clash(found, heir, "both read '%s'".formatted(key));
                }
                found = heir;
            }
        }
        return found;
    }

    private void requireOwner(Heir heir, String key) {
        if (claimant(heir.name, key) != heir) {
            throw new IllegalStateException(
                    "The source '%s' stores progress under '%s', a key that its claims() disowns. Make the two agree."
                            .formatted(heir.name, key));
        }
    }

    private static boolean ownsWholeName(Heir heir) {
        return heir.node.name() != null || heir.node.source().claims("");
    }

    private static IllegalArgumentException clash(Heir first, Heir second, String how) {
        return new IllegalArgumentException("""
                %s and %s %s, so each would take the other's progress for its own. Use one stream twice, or name \
                them apart with ssc.stream("name", source).""".formatted(first.node.origin(), second.node.origin(), how));
    }
}
