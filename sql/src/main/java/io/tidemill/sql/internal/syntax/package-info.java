/** Parses SQL text with Calcite's parser, whose tokens are first adapted to Spark's dialect. */
@NullMarked
package io.tidemill.sql.internal.syntax;

import org.jspecify.annotations.NullMarked;
