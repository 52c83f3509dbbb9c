package io.tidemill.state.internal.store;

import io.tidemill.state.CheckpointException;

/** This worker's copy of a shard is unusable. The checkpoint is not affected, so the copy can be rebuilt from it. */
final class LocalCopyException extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final boolean suspectsDamage;
    private final CheckpointException explanation;

    /** The {@code explanation} is what the user is told if rebuilding does not help. */
    LocalCopyException(CheckpointException explanation, boolean suspectsDamage) {
        super(explanation.getMessage(), explanation);
        this.explanation = explanation;
        this.suspectsDamage = suspectsDamage;
    }

    static LocalCopyException closed() {
        return new LocalCopyException(KeyGroupStore.movedOn(), false);
    }

    /** Whether the next restore should check every byte. */
    boolean suspectsDamage() {
        return suspectsDamage;
    }

    CheckpointException explanation() {
        return explanation;
    }
}
