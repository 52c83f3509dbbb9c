/** Data frames and SQL on RDDs, with Spark's names and answers. Start at {@link io.tidemill.sql.SqlContext}. */
@NullMarked
package io.tidemill.sql;

import org.jspecify.annotations.NullMarked;
