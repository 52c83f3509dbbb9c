/** Runs optimized algebra as RDD operators. A row is an array that nobody changes, and crosses shuffles inside a tuple. */
@NullMarked
package io.tidemill.sql.internal.execution;

import org.jspecify.annotations.NullMarked;
