/** Reads a state's entries out of the checkpoint's snapshots and log, and folds them into new snapshots. */
@NullMarked
package io.tidemill.state.internal.snapshot;

import org.jspecify.annotations.NullMarked;
