/** The operators that look at one batch at a time. */
@NullMarked
package io.tidemill.streaming.internal.operators;

import org.jspecify.annotations.NullMarked;
