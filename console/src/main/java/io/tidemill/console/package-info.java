/** A read-only web page, metrics and a health check for a mill's streams and jobs. */
@NullMarked
package io.tidemill.console;

import org.jspecify.annotations.NullMarked;
