/** The state behind frames: their lineage, the named views, and the caches that let a query be planned only once. */
@NullMarked
package io.tidemill.sql.internal.frame;

import org.jspecify.annotations.NullMarked;
