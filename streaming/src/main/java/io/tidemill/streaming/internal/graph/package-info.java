/** The declared shape of a stream, and what its operators and the batch loop promise each other. */
@NullMarked
package io.tidemill.streaming.internal.graph;

import org.jspecify.annotations.NullMarked;
