/**
 * The contracts between a stream and the outside world: a {@link io.tidemill.streaming.connector.Source} names and
 * reads replayable ranges, and a {@link io.tidemill.streaming.connector.Sink} commits each batch once.
 *
 * <p>The stream implements {@code SourceContext}, {@code Progress}, {@code Resources} and {@code Emitter}, and releases add
 * methods to them. Connectors implement the other interfaces, which gain only default methods.
 */
@NullMarked
package io.tidemill.streaming.connector;

import org.jspecify.annotations.NullMarked;
