/**
 * The contracts between a stream and the outside world: a {@link io.tidemill.streaming.connector.Source} names and
 * reads replayable ranges, and a {@link io.tidemill.streaming.connector.Sink} commits each batch once.
 */
@NullMarked
package io.tidemill.streaming.connector;

import org.jspecify.annotations.NullMarked;
