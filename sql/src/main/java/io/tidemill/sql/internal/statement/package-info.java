/** What a tool that runs its user's SQL can arrange for the statements. */
@NullMarked
package io.tidemill.sql.internal.statement;

import org.jspecify.annotations.NullMarked;
