/** Buffers, hashes and tables of raw bytes, which know nothing of what the bytes mean. */
@NullMarked
package io.tidemill.state.internal.bytes;

import org.jspecify.annotations.NullMarked;
