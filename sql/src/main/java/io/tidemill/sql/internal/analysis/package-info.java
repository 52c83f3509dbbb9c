/** Resolves the names and types of frame calls and SQL text, and turns both into relational algebra. */
@NullMarked
package io.tidemill.sql.internal.analysis;

import org.jspecify.annotations.NullMarked;
