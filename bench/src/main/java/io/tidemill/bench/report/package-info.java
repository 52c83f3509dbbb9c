/** Turns measurements into tables and a chart. */
@NullMarked
package io.tidemill.bench.report;

import org.jspecify.annotations.NullMarked;
