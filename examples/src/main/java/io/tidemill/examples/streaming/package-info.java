/** Streaming jobs. Without arguments each runs to the end of a few generated batches. */
@NullMarked
package io.tidemill.examples.streaming;

import org.jspecify.annotations.NullMarked;
