/** Implements the public API by writing each operator in terms of plan nodes. */
@NullMarked
package io.tidemill.rdd.internal.operators;

import org.jspecify.annotations.NullMarked;
