/** Declares, parses and checks the {@code tidemill.*} settings of every module. */
@NullMarked
package io.tidemill.rdd.internal.settings;

import org.jspecify.annotations.NullMarked;
