/** What an application tells Tidemill about the types it keeps in state. */
@NullMarked
package io.tidemill.state;

import org.jspecify.annotations.NullMarked;
