/** Counts what tasks read and set aside, once for each partition however often it runs. */
@NullMarked
package io.tidemill.streaming.internal.tally;

import org.jspecify.annotations.NullMarked;
