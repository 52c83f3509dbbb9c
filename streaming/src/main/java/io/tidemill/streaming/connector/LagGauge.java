package io.tidemill.streaming.connector;

import java.util.Map;

/**
 * Measures a source's lag for the status, also while a batch runs or hangs. It is called on a thread of its own, one call
 * at a time, while the {@link SourcePlanner} may be in use. So it may share only what is thread-safe with the planner.
 */
public interface LagGauge {
    /** What the source's ranges count. */
    Range.Unit unit();

    /**
     * How many positions each partition holds now beyond {@code committed}. It may block, and must end when interrupted.
     * Nothing that it throws fails the stream.
     *
     * @param committed a read-only copy of the progress as of the last commit
     * @throws UnavailableException to have the status say {@code WAITING}
     */
    Map<String, Long> measure(Progress committed) throws Exception;
}
