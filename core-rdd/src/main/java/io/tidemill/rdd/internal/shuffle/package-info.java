/** Combines, groups, sorts and joins the pairs of one partition, in memory or through sorted runs on disk. */
@NullMarked
package io.tidemill.rdd.internal.shuffle;

import org.jspecify.annotations.NullMarked;
