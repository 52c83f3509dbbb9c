/** The jobs on Spark. */
@NullMarked
package io.tidemill.bench.peers.spark;

import org.jspecify.annotations.NullMarked;
