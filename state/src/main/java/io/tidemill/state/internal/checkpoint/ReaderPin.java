package io.tidemill.state.internal.checkpoint;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.state.internal.files.CheckpointDirectory;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NotDirectoryException;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A reader's request that the owner keep a batch. It is an empty file whose name holds the batch and when the request
 * lapses. A thread renews it until it is closed, so a reader may take any time, and one that dies is soon forgotten.
 */
public final class ReaderPin implements Closeable {
    /** In place of a batch: keep all, and the sources' logs too. */
    public static final long SOURCE_LOGS = -1;

    private static final Logger LOG = LoggerFactory.getLogger(ReaderPin.class);
    private static final Duration LIFETIME = Duration.ofMinutes(1);
    /** What is left of the lifetime allows for a pause of the reader, and for a clock that is behind the owner's. */
    private static final Duration BETWEEN_RENEWALS = Duration.ofSeconds(5);

    private static final Pattern NAME = Pattern.compile("(-1|\\d{1,18})-(\\d{1,18})-[-0-9a-f]+");

    private final CheckpointDirectory directory;
    private final long batch;
    private final Deque<Location> files = new ArrayDeque<>();
    private final CountDownLatch closed = new CountDownLatch(1);

    private ReaderPin(CheckpointDirectory directory, long batch) {
        this.directory = directory;
        this.batch = batch;
    }

    private static Location folder(CheckpointDirectory directory) {
        return directory.root().resolve("readers");
    }

    public static ReaderPin create(CheckpointDirectory directory, long batch) throws IOException {
        return create(directory, batch, InstantSource.system(), BETWEEN_RENEWALS);
    }

    static ReaderPin create(CheckpointDirectory directory, long batch, InstantSource clock, Duration betweenRenewals)
            throws IOException {
        if (directory.storage().status(folder(directory)).isEmpty()) {
            try {
                // The reader may be another account, such as root, and the owner's own readers must still get in.
                directory.storage().createDirectoryLike(folder(directory), directory.root());
            } catch (FileAlreadyExistsException e) {
                LOG.debug("Another reader was first to make {}", folder(directory), e);
            }
        }
        ReaderPin pin = new ReaderPin(directory, batch);
        pin.renew(clock.instant());
        Thread renewer = new Thread(() -> pin.renewUntilClosed(clock, betweenRenewals), "tidemill-checkpoint-reader");
        renewer.setDaemon(true);
        renewer.start();
        return pin;
    }

    private void renewUntilClosed(InstantSource clock, Duration pause) {
        try {
            while (!closed.await(pause.toNanos(), TimeUnit.NANOSECONDS)) {
                try {
                    renew(clock.instant());
                } catch (IOException passing) {
                    LOG.debug("Cannot renew a pin in {}", folder(directory), passing);
                }
            }
        } catch (InterruptedException ended) {
            LOG.debug("A pin in {} is left to lapse", folder(directory), ended);
        }
    }

    private synchronized void renew(Instant now) throws IOException {
        if (closed.getCount() == 0) {
            return;
        }
        Location file =
                folder(directory).resolve(batch + "-" + now.plus(LIFETIME).getEpochSecond() + "-" + UUID.randomUUID());
        directory.storage().create(file).close();
        files.add(file);
        // The last one stays too: a listing may miss both a name that comes and one that goes while it runs.
        if (files.size() > 2) {
            directory.storage().delete(files.remove());
        }
    }

    /**
     * The oldest batch that is pinned, or {@code Long.MAX_VALUE}. Deletes the pins that have lapsed. It never fails, since
     * what a reader has left must not harm the stream.
     */
    static long oldest(CheckpointDirectory directory, Instant now) {
        List<String> names;
        try {
            names = directory.namesIn(folder(directory));
        } catch (AccessDeniedException | NotDirectoryException lasting) {
            LOG.debug("Pruning goes on without regard to the readers in {}", folder(directory), lasting);
            return Long.MAX_VALUE;
        } catch (IOException passing) {
            LOG.warn(
                    "Cannot list {} ({}), so nothing is pruned before the next snapshot.",
                    folder(directory),
                    passing.toString());
            return 0;
        }
        long oldest = Long.MAX_VALUE;
        for (String name : names) {
            Matcher pin = NAME.matcher(name);
            if (pin.matches() && Long.parseLong(pin.group(2)) < now.getEpochSecond()) {
                deleteLapsed(directory, name);
            } else if (pin.matches()) {
                oldest = Math.min(oldest, Long.parseLong(pin.group(1)));
            }
        }
        return oldest;
    }

    private static void deleteLapsed(CheckpointDirectory directory, String name) {
        try {
            directory.storage().delete(folder(directory).resolve(name));
        } catch (IOException anothers) {
            LOG.debug("Cannot delete the lapsed pin {}", name, anothers);
        }
    }

    @Override
    public synchronized void close() throws IOException {
        closed.countDown();
        while (!files.isEmpty()) {
            directory.storage().delete(files.remove());
        }
    }
}
