/** Micrometer's meters, which are filled from the history and never by a batch. */
@NullMarked
package io.tidemill.console.internal.metrics;

import org.jspecify.annotations.NullMarked;
