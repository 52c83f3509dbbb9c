package io.tidemill.system.simulation;

/** A path through the state store that a simulated job has been seen to take. Only small budgets lead to these. */
enum StorePath {
    EVICTION,
    SPILL,
    SNAPSHOT,
    /** A batch committed while a snapshot was being uploaded. */
    COMMIT_DURING_SNAPSHOT,
    RESTORE_BY_DOWNLOAD,
    RESTORE_FROM_KEPT_FILES
}
