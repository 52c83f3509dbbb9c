/** The few file operations that Tidemill needs, so that the local disk and other file systems are interchangeable. */
@NullMarked
package io.tidemill.rdd.internal.storage;

import org.jspecify.annotations.NullMarked;
