/** What a stateful operator sees of its state inside a task. */
@NullMarked
package io.tidemill.state.internal.keyed;

import org.jspecify.annotations.NullMarked;
