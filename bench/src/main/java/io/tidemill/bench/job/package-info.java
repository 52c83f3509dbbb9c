/** What every engine's process shares: its instructions, the parsing code, the clock and the answer. */
@NullMarked
package io.tidemill.bench.job;

import org.jspecify.annotations.NullMarked;
