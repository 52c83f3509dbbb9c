/** The functions that operators take. Each is serializable, so that it can run on another machine, and may throw. */
@NullMarked
package io.tidemill.rdd.function;

import org.jspecify.annotations.NullMarked;
