package io.tidemill.rdd.internal.shuffle;

/** Which unmatched pairs a join keeps. */
public enum JoinKind {
    /** None. */
    INNER,
    /** Those of the left input. */
    LEFT,
    /** Those of the right input. */
    RIGHT,
    /** Those of both. */
    FULL;

    boolean keepsLeft() {
        return this == LEFT || this == FULL;
    }

    boolean keepsRight() {
        return this == RIGHT || this == FULL;
    }
}
