/** Batch processing: open a {@link io.tidemill.rdd.Tidemill}, make an {@link io.tidemill.rdd.RDD}, transform it and run an action. */
@NullMarked
package io.tidemill.rdd;

import org.jspecify.annotations.NullMarked;
