/** Turns keys and values into self-describing bytes and back, building only the types that it lists. */
@NullMarked
package io.tidemill.state.internal.codec;

import org.jspecify.annotations.NullMarked;
