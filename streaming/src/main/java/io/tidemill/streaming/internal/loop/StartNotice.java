package io.tidemill.streaming.internal.loop;

import static java.util.stream.Collectors.joining;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.streaming.internal.input.SourceCoordinator;
import java.time.Instant;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs where a stream starts from, in a few lines however much it reads. */
final class StartNotice {
    private static final Logger LOG = LoggerFactory.getLogger(StartNotice.class);
    private static final int MOST_SOURCES = 8;
    private static final int MOST_PARTITIONS = 16;

    private StartNotice() {}

    /** For a stream that is open and has run no batch. */
    static void log(String name, StreamRuntime stream) {
        if (!LOG.isInfoEnabled()) {
            return;
        }
        Location checkpoint = stream.definition.checkpoint();
        if (checkpoint == null) {
            LOG.info("The stream '{}' starts without a checkpoint.", name);
        } else if (stream.checkpoint.lastBatch() == 0) {
            LOG.info("The stream '{}' starts on the checkpoint {}, which has no committed batch.", name, checkpoint);
        } else {
            LOG.info(
                    "The stream '{}' resumes from the checkpoint {}, after batch {} of {}.",
                    name,
                    checkpoint,
                    stream.checkpoint.lastBatch(),
                    Instant.ofEpochMilli(stream.checkpoint.lastTimeMillis()));
        }
        for (SourceCoordinator source : stream.sources.subList(0, Math.min(MOST_SOURCES, stream.sources.size()))) {
            LOG.info("The stream '{}' reads '{}'{}.", name, source.name(), describe(source.positions()));
        }
        if (stream.sources.size() > MOST_SOURCES) {
            LOG.info("The stream '{}' has {} sources in all.", name, stream.sources.size());
        }
    }

    private static String describe(Map<String, Long> positions) {
        if (positions.isEmpty()) {
            return "";
        }
        String shown = positions.entrySet().stream()
                .limit(MOST_PARTITIONS)
                .map(position -> position.getKey() + "=" + position.getValue())
                .collect(joining(", ", " from ", ""));
        return positions.size() > MOST_PARTITIONS
                ? shown + " and " + (positions.size() - MOST_PARTITIONS) + " more, which 'checkpoint show --all' lists"
                : shown;
    }
}
