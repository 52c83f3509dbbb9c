/** Broadcasts and accumulators, as Spark's own. */
@NullMarked
package io.tidemill.cluster.internal.shared;

import org.jspecify.annotations.NullMarked;
