/** Windows of batch time, kept as panes in state. */
@NullMarked
package io.tidemill.streaming.internal.window;

import org.jspecify.annotations.NullMarked;
