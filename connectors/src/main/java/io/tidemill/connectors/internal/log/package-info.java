/** Makes a source that cannot replay replayable: a ring that feeds a durable log, from which batches are cut. */
@NullMarked
package io.tidemill.connectors.internal.log;

import org.jspecify.annotations.NullMarked;
