package io.tidemill.streaming.connector;

import java.time.Duration;
import java.util.Map;
import java.util.Optional;

/**
 * The driver's side of a running {@link Source}. The stream never calls it from two threads at once. A call that blocks
 * must end promptly when its thread is interrupted, which is how a stop stays bounded.
 */
public interface SourcePlanner extends AutoCloseable {
    /**
     * Names the next batch's ranges, starting where {@link SourceContext#progress()} says, and moves the progress past
     * them. It does not wait for records. It is not called for a replayed batch, whose progress changes come from the
     * log, so the progress and not a field must hold the position.
     *
     * @throws UnavailableException to be asked again after a pause
     */
    SourcePlan plan(Limit limit) throws Exception;

    /**
     * Notes what the source holds now. Later plans stop there and count their backlog up to there. Called once, before
     * the first plan of {@code runUntilCaughtUp()}, which ends when no source has a range or a backlog.
     */
    void fixEnd() throws Exception;

    /**
     * Says how far the stream has durably committed. What lies before that will not be read again, so it may be
     * acknowledged or deleted. Called for each commit, though the next batch may be planned by then, and once at
     * start-up, which makes up for a call lost in a crash. Keep it quick: the next batch waits for it.
     *
     * @param progress the progress as of the commit; read-only, and valid during this call
     * @throws UnavailableException if the work can be left to a later call
     */
    default void committed(Progress progress) throws Exception {}

    /**
     * Why nothing new can arrive for now, where the source need not hold up the stream for it, such as one that
     * receives on a thread of its own and has lost its connection. Asked after each plan. Batches go on, and the status
     * says {@code WAITING}, with this text, once this source has no backlog left.
     */
    default Optional<String> outage() {
        return Optional.empty();
    }

    /**
     * How long before the last plan the oldest input that it leaves may have arrived; zero if it leaves none. Timers and
     * expiry wait for that input. By default the stream works this out from each partition's ranges and backlog, so only
     * a source that counts several partitions' backlog as one needs to tell.
     */
    default Optional<Duration> backlogAge() {
        return Optional.empty();
    }

    /**
     * For a source that takes records from their sender ahead of the batches: stops doing so, and returns true. Later
     * plans give all that was received, beyond any fixed end. Called, perhaps twice, as a stream without a checkpoint
     * ends, which then plans until there is no range. A source whose records stay where they came from returns false.
     */
    default boolean stopReceiving() throws Exception {
        return false;
    }

    /**
     * Where the stored progress stands in each partition, those of most interest first. Asked once, before the first plan,
     * for the line that a start logs.
     */
    default Map<String, Long> positions() {
        return Map.of();
    }

    /**
     * What measures the lag between plans. Asked once. Without one, the status shows what the last plan knew, and so
     * misses what arrives during a long batch.
     */
    default Optional<LagGauge> lagGauge() {
        return Optional.empty();
    }

    /** How fast the stream may read a source whose positions count records. Asked once. The stream lowers each limit. */
    default RateLimit rateLimit() {
        return RateLimit.NONE;
    }

    /** Releases what {@link Source#open} took. */
    @Override
    default void close() {}
}
