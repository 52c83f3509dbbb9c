package io.tidemill.state.internal.checkpoint;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.state.internal.files.CheckpointDirectory;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A reader's request that the owner keep a batch. It is an empty file whose name holds the batch and when the request
 * lapses, so that a reader that dies does not stop pruning for good.
 */
public final class ReaderPin implements Closeable {
    private static final Duration LIFETIME = Duration.ofHours(6);
    private static final Pattern NAME = Pattern.compile("(\\d{1,18})-(\\d{1,18})-[-0-9a-f]+");

    private final Storage storage;
    private final Location file;

    private ReaderPin(Storage storage, Location file) {
        this.storage = storage;
        this.file = file;
    }

    private static Location folder(CheckpointDirectory directory) {
        return directory.root().resolve("readers");
    }

    public static ReaderPin create(CheckpointDirectory directory, long batch) throws IOException {
        Location file = folder(directory)
                .resolve(batch + "-" + Instant.now().plus(LIFETIME).getEpochSecond() + "-" + UUID.randomUUID());
        directory.create(file).close();
        return new ReaderPin(directory.storage(), file);
    }

    /** The oldest batch that is pinned, or {@code Long.MAX_VALUE}. Deletes the pins that have lapsed. */
    static long oldest(CheckpointDirectory directory) throws IOException {
        long oldest = Long.MAX_VALUE;
        for (String name : directory.namesIn(folder(directory))) {
            Matcher pin = NAME.matcher(name);
            if (pin.matches() && Long.parseLong(pin.group(2)) < Instant.now().getEpochSecond()) {
                directory.storage().delete(folder(directory).resolve(name));
            } else if (pin.matches()) {
                oldest = Math.min(oldest, Long.parseLong(pin.group(1)));
            }
        }
        return oldest;
    }

    @Override
    public void close() throws IOException {
        storage.delete(file);
    }
}
