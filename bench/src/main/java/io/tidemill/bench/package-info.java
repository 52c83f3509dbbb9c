/** The benchmark's command line, and the running of one engine in a fresh process. */
@NullMarked
package io.tidemill.bench;

import org.jspecify.annotations.NullMarked;
