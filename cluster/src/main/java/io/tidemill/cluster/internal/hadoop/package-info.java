/** Hadoop file systems as storage. Needs Hadoop's client, but not Spark. */
@NullMarked
package io.tidemill.cluster.internal.hadoop;

import org.jspecify.annotations.NullMarked;
