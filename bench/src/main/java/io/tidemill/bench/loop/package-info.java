/** The yardstick: each job as a plain two-thread program with hash maps and no engine. */
@NullMarked
package io.tidemill.bench.loop;

import org.jspecify.annotations.NullMarked;
