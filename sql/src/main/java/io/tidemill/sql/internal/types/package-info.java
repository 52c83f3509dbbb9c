/** The types of column values, and how such values are held, compared and printed. */
@NullMarked
package io.tidemill.sql.internal.types;

import org.jspecify.annotations.NullMarked;
