/** What an application tells Tidemill about the types it keeps in state, and how a checkpoint is refused. */
@NullMarked
package io.tidemill.state;

import org.jspecify.annotations.NullMarked;
