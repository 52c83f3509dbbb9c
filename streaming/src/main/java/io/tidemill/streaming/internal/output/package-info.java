/** Delivers each batch to a sink once, whole or in staged parts. */
@NullMarked
package io.tidemill.streaming.internal.output;

import org.jspecify.annotations.NullMarked;
