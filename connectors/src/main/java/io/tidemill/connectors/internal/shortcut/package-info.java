/** Gives the streaming context, which stands below this module, the sources behind its shortcuts. */
@NullMarked
package io.tidemill.connectors.internal.shortcut;

import org.jspecify.annotations.NullMarked;
