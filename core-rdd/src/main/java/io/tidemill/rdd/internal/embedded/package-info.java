/** The backend that runs plans on this JVM's threads, and the choice between it and others. */
@NullMarked
package io.tidemill.rdd.internal.embedded;

import org.jspecify.annotations.NullMarked;
