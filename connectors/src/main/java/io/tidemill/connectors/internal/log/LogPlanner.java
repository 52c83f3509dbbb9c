package io.tidemill.connectors.internal.log;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.support.Uninterruptibly;
import io.tidemill.streaming.connector.LagGauge;
import io.tidemill.streaming.connector.Limit;
import io.tidemill.streaming.connector.Progress;
import io.tidemill.streaming.connector.Range;
import io.tidemill.streaming.connector.RateLimit;
import io.tidemill.streaming.connector.SourceContext;
import io.tidemill.streaming.connector.SourcePlan;
import io.tidemill.streaming.connector.SourcePlanner;
import io.tidemill.streaming.internal.progress.OwnedCheckpoint;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** Cuts batches from the durable part of a source's log, and prunes it as they commit. Owns the log and its queue. */
public final class LogPlanner implements SourcePlanner {
    private static final String PARTITION = "log";
    /** The first record that no batch has been given. */
    static final String POSITION = "position";
    /** The log's length when that was set, by which a log that has lost its end is known. */
    static final String LOGGED = "logged";

    private final Progress progress;
    private final LogLimits limits;
    /** Null under a context that is not a stream's own. */
    private final @Nullable OwnedCheckpoint checkpoint;

    private final RecordLog log;
    private final AppendQueue queue;
    private final Feeder feeder;
    private long fixedEnd = Long.MAX_VALUE;
    private boolean receiving = true;

    /** What fills the log. */
    public interface Feeder {
        /** Begins to publish. */
        void start(AppendQueue queue);

        /** Called before the log's end is read for a plan. Throws whatever should fail the stream. */
        void beforePlan(AppendQueue queue) throws InterruptedException;

        /** Why it has nothing to publish from, if so. */
        default Optional<String> outage() {
            return Optional.empty();
        }

        /** Stops publishing, promptly. */
        void stop() throws InterruptedException;
    }

    /** Recovers the log in the source's directory and starts the feeder. */
    public LogPlanner(SourceContext context, LogLimits limits, Feeder feeder) throws IOException {
        this.progress = context.progress();
        this.limits = limits;
        this.feeder = feeder;
        this.checkpoint = context instanceof OwnedCheckpoint owned ? owned : null;
        OptionalLong position = number(progress, POSITION);
        this.log = new RecordLog(
                Location.parse(context.directory()),
                position,
                number(progress, LOGGED).orElse(0),
                checkpoint == null ? () -> {} : checkpoint::checkOwner);
        if (position.isEmpty()) {
            progress.put(POSITION, Long.toString(log.index().start()));
        }
        this.queue = new AppendQueue(context.name(), log, limits.maxBacklogBytes(), limits.maxBacklogRecords(context));
        feeder.start(queue);
    }

    @Override
    public Map<String, Long> positions() {
        return Map.of(PARTITION, number(progress, POSITION).orElseThrow());
    }

    @Override
    public SourcePlan plan(Limit limit) throws InterruptedException {
        feeder.beforePlan(queue);
        queue.checkHealthy();
        long position = number(progress, POSITION).orElseThrow();
        long end = Math.min(fixedEnd, log.index().end());
        if (position > end) {
            throw new IllegalStateException("A source's log ends at record " + end + ", but batches have been given "
                    + position + ". Restore the checkpoint from a backup.");
        }
        List<Range> ranges = log.index()
                .cut(
                        PARTITION,
                        position,
                        end,
                        new Limit(Math.min(limit.records(), limits.maxRecordsPerBatch()), limit.bytes()));
        if (!ranges.isEmpty()) {
            position = ranges.get(ranges.size() - 1).until();
            progress.put(POSITION, Long.toString(position));
            progress.put(LOGGED, Long.toString(end));
        }
        return new SourcePlan(ranges, Map.of(PARTITION, end - position));
    }

    @Override
    public Optional<String> outage() {
        return feeder.outage();
    }

    @Override
    public RateLimit rateLimit() {
        return new RateLimit(limits.maxRate(), Long.MAX_VALUE);
    }

    @Override
    public Optional<LagGauge> lagGauge() {
        return Optional.of(new LagGauge() {
            @Override
            public Range.Unit unit() {
                return Range.Unit.RECORDS;
            }

            @Override
            public Map<String, Long> measure(Progress committed) {
                return Map.of(
                        PARTITION,
                        log.index().end() - number(committed, POSITION).orElseThrow());
            }
        });
    }

    @Override
    public void fixEnd() throws InterruptedException {
        feeder.beforePlan(queue);
        fixedEnd = log.index().end();
    }

    @Override
    public boolean stopReceiving() throws InterruptedException {
        if (receiving) {
            queue.prepareToClose();
            feeder.stop();
            queue.close();
            receiving = false;
        }
        fixedEnd = Long.MAX_VALUE;
        return true;
    }

    @Override
    public void committed(Progress committed) throws IOException {
        log.pruneBefore(number(committed, POSITION).orElse(0), () -> checkpoint != null && checkpoint.isBeingCopied());
        queue.committed(number(committed, POSITION).orElse(0));
    }

    private static OptionalLong number(Progress progress, String key) {
        String value = progress.get(key);
        return value == null ? OptionalLong.empty() : OptionalLong.of(Long.parseLong(value));
    }

    /** What has been received is logged first, for the next start to process. An interrupt does not cut that short. */
    @Override
    public void close() {
        try {
            Uninterruptibly.run(() -> {
                stopReceiving();
                log.close();
            });
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }
}
