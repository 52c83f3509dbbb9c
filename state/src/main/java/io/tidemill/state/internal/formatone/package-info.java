/** Reads the snapshots of format 1, which are layers of sorted files. Nothing writes them any more. */
@NullMarked
package io.tidemill.state.internal.formatone;

import org.jspecify.annotations.NullMarked;
