/** What generated code calls: the work of the operators and the built-in functions. */
@NullMarked
package io.tidemill.sql.internal.runtime;

import org.jspecify.annotations.NullMarked;
