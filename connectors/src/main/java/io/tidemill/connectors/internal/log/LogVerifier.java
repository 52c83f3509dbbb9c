package io.tidemill.connectors.internal.log;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.log.Manifest;
import io.tidemill.state.internal.tools.Alteration;
import io.tidemill.state.internal.tools.CheckpointView;
import io.tidemill.streaming.internal.progress.StoredSource;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;

/** Reads the logs of a checkpoint's sources as the next start would, and changes nothing. The stream may be running. */
public final class LogVerifier {
    private static final int TRIES = 10;

    private LogVerifier() {}

    /** A message for each damaged log. */
    public static List<String> problemsIn(Location checkpoint) {
        // An owner that prunes or appends under the reader looks like damage too, but never twice in the same place.
        List<String> before = List.of();
        for (int tries = 0; tries < TRIES; tries++) {
            List<String> problems = readOnce(checkpoint);
            List<String> lasting = problems.stream().filter(before::contains).toList();
            if (problems.isEmpty() || !lasting.isEmpty()) {
                return lasting;
            }
            before = problems;
        }
        throw new CheckpointException("The source logs in " + checkpoint
                + " change faster than they can be read. Make a copy of the checkpoint, and verify that.");
    }

    private static List<String> readOnce(Location checkpoint) {
        try (CheckpointView view = CheckpointView.open(checkpoint)) {
            return List.copyOf(
                    problemsBySource(view.directory(), view.manifest()).values());
        }
    }

    /** The names of the sources whose logs would keep the stream from starting after a rewind. */
    public static Set<String> sourcesLackingAfter(Alteration rewind) {
        return problemsBySource(rewind.directory(), rewind.manifest()).keySet();
    }

    private static Map<String, String> problemsBySource(CheckpointDirectory checkpoint, Manifest manifest) {
        Map<String, String> problems = new TreeMap<>();
        for (StoredSource source : StoredSource.allIn(checkpoint, manifest)) {
            try {
                if (keepsALog(source)) {
                    long logged = Math.max(
                            number(source.committed(), LogPlanner.LOGGED).orElse(0),
                            number(source.planned(), LogPlanner.LOGGED).orElse(0));
                    LogScan unused = new LogScan(
                            source.directory(), number(source.committed(), LogPlanner.POSITION), logged, false);
                }
            } catch (IOException damage) {
                problems.put(source.name(), Objects.toString(damage.getMessage(), damage.toString()));
            }
        }
        return problems;
    }

    /** Other sources keep what they like in their directories. A log that has lost every file is known by its progress. */
    private static boolean keepsALog(StoredSource source) throws IOException {
        Set<String> keys = Set.of(LogPlanner.POSITION, LogPlanner.LOGGED);
        return source.committed().keySet().equals(keys)
                || source.planned().keySet().equals(keys)
                || !Segment.listIn(Storage.of(source.directory()), source.directory())
                        .isEmpty();
    }

    private static OptionalLong number(Map<String, String> progress, String key) {
        String value = progress.get(key);
        return value != null && value.matches("\\d{1,18}")
                ? OptionalLong.of(Long.parseLong(value))
                : OptionalLong.empty();
    }
}
