/** Operators that keep state for each key, and how any stateful operator runs its tasks. */
@NullMarked
package io.tidemill.streaming.internal.keyed;

import org.jspecify.annotations.NullMarked;
