package io.tidemill.rdd.internal.storage;

import java.io.IOException;
import java.util.Optional;

/** Adds file systems, through {@link java.util.ServiceLoader}. */
public interface StorageProvider {
    /** The storage for the location's scheme and authority, or empty if this provider does not serve them. */
    Optional<Storage> storageFor(Location location) throws IOException;
}
