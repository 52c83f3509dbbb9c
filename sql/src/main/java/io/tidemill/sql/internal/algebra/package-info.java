/** Tidemill's types, operators and relational nodes in the form that Calcite plans with. */
@NullMarked
package io.tidemill.sql.internal.algebra;

import org.jspecify.annotations.NullMarked;
