/** Passes partitions through external commands. */
@NullMarked
package io.tidemill.rdd.internal.pipe;

import org.jspecify.annotations.NullMarked;
