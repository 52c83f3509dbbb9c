/** Reading from and writing to Apache Kafka, exactly once. Start at {@code KafkaSource} and {@code KafkaSink}. */
@NullMarked
package io.tidemill.connectors.kafka;

import org.jspecify.annotations.NullMarked;
