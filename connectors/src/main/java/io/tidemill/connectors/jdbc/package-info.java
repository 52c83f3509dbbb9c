/** Exactly-once output to a relational database. */
@NullMarked
package io.tidemill.connectors.jdbc;

import org.jspecify.annotations.NullMarked;
