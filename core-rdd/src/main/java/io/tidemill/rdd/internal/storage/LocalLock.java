package io.tidemill.rdd.internal.storage;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Path;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * An operating system lock on a file.
 *
 * <p>POSIX drops a process's lock as soon as that process closes <em>any</em> descriptor of the file, so a rival in this
 * JVM must be turned away before it opens it. The guard file does that: the JVM tracks its own locks by inode, whatever
 * the path or class loader, and refuses a second one even when it is shared.
 */
record LocalLock(FileLock guard, FileLock exclusive) implements Closeable {
    static Optional<Closeable> tryAcquire(Path file, Path guardFile) throws IOException {
        FileLock guard = tryLock(guardFile, true);
        if (guard == null) {
            return Optional.empty();
        }
        FileLock exclusive = null;
        try {
            exclusive = tryLock(file, false);
            return exclusive == null ? Optional.empty() : Optional.of(new LocalLock(guard, exclusive));
        } finally {
            if (exclusive == null) {
                guard.channel().close();
            }
        }
    }

    private static @Nullable FileLock tryLock(Path file, boolean shared) throws IOException {
        FileChannel channel = FileChannel.open(file, CREATE, READ, WRITE);
        FileLock lock = null;
        try {
            lock = channel.tryLock(0, Long.MAX_VALUE, shared);
            return lock;
        } catch (OverlappingFileLockException heldInThisJvm) {
            return null;
        } finally {
            if (lock == null) {
                channel.close();
            }
        }
    }

    @Override
    public void close() throws IOException {
        try {
            exclusive.channel().close();
        } finally {
            guard.channel().close();
        }
    }
}
