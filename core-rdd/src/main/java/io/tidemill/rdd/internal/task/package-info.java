/** Runs one attempt at one partition, in the same way under every backend. */
@NullMarked
package io.tidemill.rdd.internal.task;

import org.jspecify.annotations.NullMarked;
