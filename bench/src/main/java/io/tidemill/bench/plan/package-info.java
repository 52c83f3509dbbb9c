/** What is measured: the engines, the workloads and the targets. */
@NullMarked
package io.tidemill.bench.plan;

import org.jspecify.annotations.NullMarked;
