/** The console's settings, and its life within a mill. */
@NullMarked
package io.tidemill.console.internal.setup;

import org.jspecify.annotations.NullMarked;
