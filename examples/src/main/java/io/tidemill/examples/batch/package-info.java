/** Batch jobs. Each runs on generated data when it is given no arguments. */
@NullMarked
package io.tidemill.examples.batch;

import org.jspecify.annotations.NullMarked;
