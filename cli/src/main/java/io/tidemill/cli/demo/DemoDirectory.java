package io.tidemill.cli.demo;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;

/** The demo's directory, which one demo holds at a time. Closing deletes it if it is temporary. */
record DemoDirectory(Path directory, boolean temporary, FileChannel lock) implements AutoCloseable {

    static DemoDirectory open(Optional<Path> kept) throws IOException {
        Path directory = kept.isPresent() ? kept.get() : Files.createTempDirectory("tidemill-demo-");
        FileChannel lock;
        try {
            lock = FileChannel.open(Files.createDirectories(directory).resolve("demo.lock"), CREATE, WRITE);
        } catch (IOException e) {
            throw new IOException(
                    "Cannot write in %s (%s). Give --dir a directory that is writable.".formatted(directory, e), e);
        }
        if (lock.tryLock() == null) {
            lock.close();
            throw new IOException(
                    "Another demo is using %s. Stop it, or give --dir another directory.".formatted(directory));
        }
        return new DemoDirectory(directory, kept.isEmpty(), lock);
    }

    Path broker() {
        return directory.resolve("broker");
    }

    Path checkpoint() {
        return directory.resolve("checkpoint");
    }

    @Override
    public void close() throws IOException {
        lock.close();
        if (temporary) {
            Location place = Location.of(directory);
            Storage.of(place).deleteRecursively(place);
        }
    }
}
