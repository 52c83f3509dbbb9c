/** A stream of what the application's own threads publish. */
@NullMarked
package io.tidemill.connectors.inprocess;

import org.jspecify.annotations.NullMarked;
