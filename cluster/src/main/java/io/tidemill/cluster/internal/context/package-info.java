/** Connects to a Spark cluster, and ships the application to it. Driver only. */
@NullMarked
package io.tidemill.cluster.internal.context;

import org.jspecify.annotations.NullMarked;
