/** Progress tables, and the rules by which a restarted program finds what an earlier run stored. */
@NullMarked
package io.tidemill.streaming.internal.progress;

import org.jspecify.annotations.NullMarked;
