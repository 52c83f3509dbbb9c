/** Parses SQL text. The build generates the parser from Calcite's grammar and {@code src/main/grammar/Dialect.jj}. */
@NullMarked
package io.tidemill.sql.internal.syntax;

import org.jspecify.annotations.NullMarked;
