/** The JSON documents behind the page. Their field names are promised in docs/operations.md. */
@NullMarked
package io.tidemill.console.internal.api;

import org.jspecify.annotations.NullMarked;
