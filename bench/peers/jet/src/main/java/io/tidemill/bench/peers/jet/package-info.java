/** The jobs on Hazelcast Jet. */
@NullMarked
package io.tidemill.bench.peers.jet;

import org.jspecify.annotations.NullMarked;
