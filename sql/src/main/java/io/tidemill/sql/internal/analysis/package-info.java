/** Checks frame calls and SQL text with Calcite's validator, and turns both into relational algebra. */
@NullMarked
package io.tidemill.sql.internal.analysis;

import org.jspecify.annotations.NullMarked;
