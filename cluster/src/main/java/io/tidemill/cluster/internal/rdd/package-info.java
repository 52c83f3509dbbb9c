/** The Spark RDDs that plan nodes become, and what they run on executors. */
@NullMarked
package io.tidemill.cluster.internal.rdd;

import org.jspecify.annotations.NullMarked;
