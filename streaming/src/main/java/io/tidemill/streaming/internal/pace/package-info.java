/** When batches run, how large they are, and how the batch thread waits and is told to stop. */
@NullMarked
package io.tidemill.streaming.internal.pace;

import org.jspecify.annotations.NullMarked;
