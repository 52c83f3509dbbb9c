/** What the launcher shows of a running mill: a progress bar, and the console's address. */
@NullMarked
package io.tidemill.cli.terminal;

import org.jspecify.annotations.NullMarked;
