/** What the console remembers of streams and jobs, all of it bounded. */
@NullMarked
package io.tidemill.console.internal.history;

import org.jspecify.annotations.NullMarked;
