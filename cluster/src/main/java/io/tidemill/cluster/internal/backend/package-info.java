/** Turns plans into Spark jobs, and runs and watches them. Driver only. */
@NullMarked
package io.tidemill.cluster.internal.backend;

import org.jspecify.annotations.NullMarked;
