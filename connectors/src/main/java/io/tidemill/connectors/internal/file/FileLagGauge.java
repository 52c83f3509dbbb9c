package io.tidemill.connectors.internal.file;

import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.streaming.connector.LagGauge;
import io.tidemill.streaming.connector.Progress;
import io.tidemill.streaming.connector.Range;
import io.tidemill.streaming.connector.UnavailableException;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Counts the unread bytes in a listing of its own. It opens no file, so a copy that rotation has made counts as unread
 * until the planner has recognised it.
 *
 * @param setAside whether a file has been reported as unreadable, and so will not be read as it is
 */
record FileLagGauge(WatchedPaths watch, Predicate<FileStatus> setAside) implements LagGauge {
    @Override
    public Range.Unit unit() {
        return Range.Unit.BYTES;
    }

    @Override
    public Map<String, Long> measure(Progress committed) throws IOException {
        WatchedPaths.View view = watch.list();
        if (view.files().isEmpty() && !view.unreadable().isEmpty()) {
            throw new UnavailableException(view.unreadable().values().iterator().next());
        }
        Map<String, TrackedFile> byName = new HashMap<>();
        Map<String, TrackedFile> byIdentity = new HashMap<>();
        for (TrackedFile seen : FileProgress.filesIn(committed)) {
            if (!seen.missing()) {
                byName.put(seen.location().toString(), seen);
                byIdentity.put(seen.status().identity(), seen);
            }
        }
        byIdentity.remove("");
        Map<String, Long> lags = new HashMap<>();
        for (FileStatus file : view.files()) {
            String name = file.location().toString();
            TrackedFile named = byName.get(name);
            long unread =
                    unread(file, named != null && named.hasInodeOf(file) ? named : byIdentity.get(file.identity()));
            if (unread > 0 && !setAside.test(file)) {
                lags.put(name, unread);
            }
        }
        return lags;
    }

    private static long unread(FileStatus file, @Nullable TrackedFile seen) {
        if (seen == null || file.length() < seen.status().length()) {
            return file.length();
        }
        // The position in a compressed file counts its text, and may lie beyond its length.
        return Math.max(0, file.length() - (seen.complete() ? seen.status().length() : seen.position()));
    }
}
