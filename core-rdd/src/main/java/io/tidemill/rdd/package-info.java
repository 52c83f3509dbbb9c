/**
 * Batch processing: open a {@link io.tidemill.rdd.Tidemill}, make an {@link io.tidemill.rdd.RDD}, transform it and run an
 * action. Applications extend only {@link io.tidemill.rdd.Partitioner}; releases add methods to the other types.
 */
@NullMarked
package io.tidemill.rdd;

import org.jspecify.annotations.NullMarked;
