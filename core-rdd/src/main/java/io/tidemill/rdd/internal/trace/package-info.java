/** What a watched job has done so far, which a backend writes and the console and the progress bar read. */
@NullMarked
package io.tidemill.rdd.internal.trace;

import org.jspecify.annotations.NullMarked;
