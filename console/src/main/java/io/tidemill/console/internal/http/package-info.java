/** The HTTP server: whom it answers, and with what. */
@NullMarked
package io.tidemill.console.internal.http;

import org.jspecify.annotations.NullMarked;
