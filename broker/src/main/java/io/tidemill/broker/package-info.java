/** A real Kafka broker inside this JVM, for the demo, the benchmarks and the tests. No library module uses it. */
@NullMarked
package io.tidemill.broker;

import org.jspecify.annotations.NullMarked;
