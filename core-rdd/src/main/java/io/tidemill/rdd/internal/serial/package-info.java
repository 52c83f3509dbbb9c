/** Copies, encodes and measures values and functions, so that the embedded backend answers as a cluster does. */
@NullMarked
package io.tidemill.rdd.internal.serial;

import org.jspecify.annotations.NullMarked;
