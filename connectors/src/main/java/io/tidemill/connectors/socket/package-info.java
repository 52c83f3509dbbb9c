/** A stream of the lines that a TCP server sends. */
@NullMarked
package io.tidemill.connectors.socket;

import org.jspecify.annotations.NullMarked;
