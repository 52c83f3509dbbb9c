package io.tidemill.connectors.internal.log;

import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import java.io.IOException;
import java.util.HexFormat;
import java.util.UUID;

/**
 * The right to append to a log, held as an empty file. A new owner deletes the others' files and then reads the log, and
 * an owner looks for its file after each sync. So whatever an owner takes for logged, its successor has read, even where
 * the checkpoint's lock has lapsed.
 */
record Tenure(Storage storage, Location file) {
    private static final String PREFIX = "owner-";

    static Tenure take(Storage storage, Location directory) throws IOException {
        for (FileStatus entry : storage.list(directory)) {
            if (entry.location().name().startsWith(PREFIX)) {
                storage.delete(entry.location());
            }
        }
        Location file = directory.resolve(
                PREFIX + HexFormat.of().toHexDigits(UUID.randomUUID().getLeastSignificantBits()));
        storage.create(file).close();
        return new Tenure(storage, file);
    }

    void check() throws IOException {
        if (storage.status(file).isEmpty()) {
            throw new IOException("The source log in " + file.parent()
                    + " has been taken over by another stream, or moved or deleted");
        }
    }
}
