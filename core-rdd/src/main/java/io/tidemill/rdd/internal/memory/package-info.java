/** Keeps records within one memory budget, and in compressed files past it. */
@NullMarked
package io.tidemill.rdd.internal.memory;

import org.jspecify.annotations.NullMarked;
