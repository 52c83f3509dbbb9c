/**
 * Ways to watch a stream: immutable snapshots of how it is doing, and listeners for its events. Applications implement
 * only {@link io.tidemill.streaming.status.StreamingListener}; releases add methods to the other interfaces.
 */
@NullMarked
package io.tidemill.streaming.status;

import org.jspecify.annotations.NullMarked;
