/** The boundary between plans and whatever runs them, with the parts that all backends share. */
@NullMarked
package io.tidemill.rdd.internal.backend;

import org.jspecify.annotations.NullMarked;
