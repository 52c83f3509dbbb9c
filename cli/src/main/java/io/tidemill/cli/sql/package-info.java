/** The parts of the sql command: scripts, the prompt, and where results go. */
@NullMarked
package io.tidemill.cli.sql;

import org.jspecify.annotations.NullMarked;
