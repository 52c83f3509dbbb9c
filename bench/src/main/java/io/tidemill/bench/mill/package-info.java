/** The jobs on Tidemill, with its default settings and through its public API. */
@NullMarked
package io.tidemill.bench.mill;

import org.jspecify.annotations.NullMarked;
