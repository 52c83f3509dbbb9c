/** Turns row expressions into Java source, which travels with the tasks and is compiled once by each worker. */
@NullMarked
package io.tidemill.sql.internal.codegen;

import org.jspecify.annotations.NullMarked;
