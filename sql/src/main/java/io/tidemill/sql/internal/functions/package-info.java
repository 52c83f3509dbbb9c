/** The built-in functions: which arguments each takes, its result type, and the code that computes it. */
@NullMarked
package io.tidemill.sql.internal.functions;

import org.jspecify.annotations.NullMarked;
