/** Looking into, checking, copying and repairing a checkpoint without the application that wrote it. */
@NullMarked
package io.tidemill.state.internal.tools;

import org.jspecify.annotations.NullMarked;
