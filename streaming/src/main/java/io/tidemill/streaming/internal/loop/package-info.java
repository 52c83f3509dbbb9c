/** The batch thread: opens a stream, then plans, logs, runs and commits its batches. */
@NullMarked
package io.tidemill.streaming.internal.loop;

import org.jspecify.annotations.NullMarked;
