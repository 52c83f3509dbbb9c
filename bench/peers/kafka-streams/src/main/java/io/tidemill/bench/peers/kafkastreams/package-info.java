/** The jobs on Kafka Streams. */
@NullMarked
package io.tidemill.bench.peers.kafkastreams;

import org.jspecify.annotations.NullMarked;
