/** The jobs on Flink. */
@NullMarked
package io.tidemill.bench.peers.flink;

import org.jspecify.annotations.NullMarked;
