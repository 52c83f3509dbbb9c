/** The checkpoint's log: its records, what they add up to, and how it is written, fenced and recovered. */
@NullMarked
package io.tidemill.state.internal.log;

import org.jspecify.annotations.NullMarked;
