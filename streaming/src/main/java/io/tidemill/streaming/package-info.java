/** Streams as a series of small batches: start at {@link io.tidemill.streaming.StreamingContext}. */
@NullMarked
package io.tidemill.streaming;

import org.jspecify.annotations.NullMarked;
