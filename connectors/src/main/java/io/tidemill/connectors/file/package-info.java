/** Streams that read the text files in a directory, and write their results as such files. */
@NullMarked
package io.tidemill.connectors.file;

import org.jspecify.annotations.NullMarked;
