/** Reads the state in a checkpoint from a batch job. */
@NullMarked
package io.tidemill.state.saved;

import org.jspecify.annotations.NullMarked;
