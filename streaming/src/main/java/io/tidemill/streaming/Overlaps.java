package io.tidemill.streaming;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.streaming.internal.graph.Output;
import io.tidemill.streaming.internal.graph.SourceNode;
import io.tidemill.streaming.internal.graph.StreamGraph;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Notices a stream that would read its own files. A connector of files has its absolute path as its default name. */
final class Overlaps {
    private static final Logger LOG = LoggerFactory.getLogger(Overlaps.class);

    private Overlaps() {}

    static void check(StreamGraph graph, @Nullable Location checkpoint) {
        for (SourceNode<?> source : graph.sources()) {
            String read = source.source().defaultName();
            if (checkpoint != null && checkpoint.isLocal() && read.equals(checkpoint.path())) {
                throw new IllegalArgumentException(
                        "%s reads %s, and would take the checkpoint there for input. Give the checkpoint a directory of its own."
                                .formatted(source.origin(), read));
            }
            for (Output<?> output : graph.outputs()) {
                // Only a warning: the loop may be meant, or the two paths may be on different file systems.
                if (read.startsWith("/")
                        && output instanceof Output.ToSink<?> written
                        && read.equals(written.sink().defaultName())) {
                    LOG.warn(
                            "{} writes to {}, which {} reads, so output will come back as input. Write to another directory.",
                            output.origin(),
                            read,
                            source.origin());
                }
            }
        }
    }
}
