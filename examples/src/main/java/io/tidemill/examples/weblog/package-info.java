/** A web server's access log, which several examples read. */
@NullMarked
package io.tidemill.examples.weblog;

import org.jspecify.annotations.NullMarked;
