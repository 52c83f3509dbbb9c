/** Seeded inputs, cached between runs, each with the answer that a simple model gives for it. */
@NullMarked
package io.tidemill.bench.input;

import org.jspecify.annotations.NullMarked;
