/** The commands of {@code bin/tidemill}. */
@NullMarked
package io.tidemill.cli;

import org.jspecify.annotations.NullMarked;
