/** Reads and writes CSV and JSON, and infers their schemas. */
@NullMarked
package io.tidemill.sql.internal.files;

import org.jspecify.annotations.NullMarked;
