/** Ways to watch a stream: immutable snapshots of how it is doing, and listeners for its events. */
@NullMarked
package io.tidemill.streaming.status;

import org.jspecify.annotations.NullMarked;
