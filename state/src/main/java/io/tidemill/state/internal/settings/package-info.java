/** The settings of state and checkpoints. */
@NullMarked
package io.tidemill.state.internal.settings;

import org.jspecify.annotations.NullMarked;
