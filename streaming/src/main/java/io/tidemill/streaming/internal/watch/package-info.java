/** Keeps a stream's status and calls its listeners. */
@NullMarked
package io.tidemill.streaming.internal.watch;

import org.jspecify.annotations.NullMarked;
