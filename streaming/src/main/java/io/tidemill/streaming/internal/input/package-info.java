/** Runs sources: plans their ranges on the driver, and reads the ranges in tasks. */
@NullMarked
package io.tidemill.streaming.internal.input;

import org.jspecify.annotations.NullMarked;
