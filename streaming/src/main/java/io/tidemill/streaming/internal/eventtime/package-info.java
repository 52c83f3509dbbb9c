/** Operators that go by the time in each record, and the watermarks that tell them when a time is complete. */
@NullMarked
package io.tidemill.streaming.internal.eventtime;

import org.jspecify.annotations.NullMarked;
