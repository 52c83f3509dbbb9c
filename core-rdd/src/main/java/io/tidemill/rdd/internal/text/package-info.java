/** Finds, splits, decompresses and decodes text files, and writes them. */
@NullMarked
package io.tidemill.rdd.internal.text;

import org.jspecify.annotations.NullMarked;
