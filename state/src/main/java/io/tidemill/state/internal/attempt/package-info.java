/** Implements keyed state for tasks: an attempt's writes are kept apart from the committed version that it reads. */
@NullMarked
package io.tidemill.state.internal.attempt;

import org.jspecify.annotations.NullMarked;
