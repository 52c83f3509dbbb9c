/** The input of the Yahoo streaming benchmark's shape, and its parsing code. */
@NullMarked
package io.tidemill.bench.ads;

import org.jspecify.annotations.NullMarked;
