/** Where a checkpoint's files lie, and the headers and checksummed frames of which all are made. */
@NullMarked
package io.tidemill.state.internal.files;

import org.jspecify.annotations.NullMarked;
