package io.tidemill.cluster.internal.hadoop;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.rdd.internal.storage.StorageProvider;
import java.io.IOException;
import java.util.Optional;

/** Offers every Hadoop file system on the class path. It names no class of Hadoop's, so it loads where that is missing. */
public final class HadoopProvider implements StorageProvider {
    @Override
    public Optional<Storage> storageFor(Location location) throws IOException {
        boolean present =
                HadoopProvider.class.getClassLoader().getResource("org/apache/hadoop/fs/FileSystem.class") != null;
        return present ? HadoopStorage.open(location) : Optional.empty();
    }
}
