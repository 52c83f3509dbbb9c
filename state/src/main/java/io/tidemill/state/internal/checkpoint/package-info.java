/** A checkpoint as its owner runs it: planning and committing batches, taking snapshots, and pruning. */
@NullMarked
package io.tidemill.state.internal.checkpoint;

import org.jspecify.annotations.NullMarked;
