/** What a job computes: the plan's nodes, and the serializable parts of them that run in tasks. */
@NullMarked
package io.tidemill.rdd.internal.plan;

import org.jspecify.annotations.NullMarked;
