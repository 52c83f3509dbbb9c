package io.tidemill.state.internal.store;

import io.tidemill.rdd.internal.settings.CoreSettings;
import io.tidemill.rdd.internal.settings.Settings;
import io.tidemill.rdd.internal.storage.ScratchDirectory;
import io.tidemill.state.CheckpointException;
import java.io.IOException;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.rocksdb.NativeLibraryLoader;
import org.rocksdb.RocksDB;
import org.rocksdb.util.Environment;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Loads RocksDB's native library, unless it is an older one than ours or would be this JVM's second. */
public final class RocksLibrary {
    private static final int MAJOR_VERSION = 11;
    private static final String CLASS_FILE = "org/rocksdb/RocksDB.class";
    private static final Logger LOG = LoggerFactory.getLogger(RocksLibrary.class);

    private static volatile boolean loaded;

    private RocksLibrary() {}

    /** Loads the library now, and not when the cache first overflows, which may be hours into a job. */
    public static void require(Settings settings) {
        try {
            ScratchDirectory.create(settings).close();
        } catch (IOException failure) {
            throw cannotStart(failure);
        }
        load(settings);
    }

    /** Starts loading the library beside other work. A failure is left for whoever needs it. */
    public static void preload(Settings settings) {
        if (!loaded) {
            // No daemon, so that the JVM does not end in the middle of it.
            new Thread(
                            () -> {
                                try {
                                    load(settings);
                                } catch (CheckpointException failure) {
                                    LOG.debug("RocksDB could not be loaded ahead", failure);
                                }
                            },
                            "tidemill-rocksdb-load")
                    .start();
        }
    }

    /** Whether the class path has several RocksDBs or one for another platform, or there may be no place to load the library from. It loads none. */
    public static boolean isInDoubt(Settings settings) {
        try {
            ClassLoader loader = RocksLibrary.class.getClassLoader();
            return Collections.list(loader.getResources(CLASS_FILE)).size() > 1
                    || lacksThisPlatform()
                    || !ScratchDirectory.allowsLibraries(LibraryDirectory.choose(settings));
        } catch (IOException | CheckpointException unusable) {
            return true;
        }
    }

    static synchronized void load(Settings settings) {
        try {
            if (!loaded && RocksDB.rocksdbVersion() == null) {
                refuseLoadedRival();
                loadFile(settings);
            }
        } catch (IOException | RuntimeException | LinkageError failure) {
            throw !(failure instanceof CheckpointException) && lacksThisPlatform()
                    ? wrongPlatform(failure)
                    : cannotStart(failure);
        }
        refuseOlder();
        loaded = true;
    }

    private static void loadFile(Settings settings) throws IOException {
        Settings place = Settings.of(Map.of(
                CoreSettings.SPILL_DIRECTORY.name(),
                LibraryDirectory.choose(settings).toString()));
        try (ScratchDirectory scratch = ScratchDirectory.create(place)) {
            try {
                RocksDB.loadLibrary(
                        List.of(UnpackedLibrary.beside(scratch.path()).toString()));
            } catch (IOException | UnsatisfiedLinkError unusable) {
                LOG.debug("Unpacking RocksDB for this process alone", unusable);
                // Left to itself RocksDB unpacks under a new name each time, and a killed process never deletes that.
                NativeLibraryLoader.getInstance().loadLibrary(scratch.path().toString());
                RocksDB.loadLibrary();
            }
        }
    }

    private static boolean lacksThisPlatform() {
        // Finding out the platform starts a process on Linux, which the jar for all platforms is spared.
        boolean whole = isPacked("librocksdbjni-linux64.so") && isPacked("librocksdbjni-win64.dll");
        return !whole && !isPacked(Environment.getJniLibraryFileName("rocksdb"));
    }

    private static boolean isPacked(String library) {
        return RocksDB.class.getResource("/".concat(library)) != null;
    }

    private static CheckpointException wrongPlatform(Throwable failure) {
        String platform = Environment.getJniLibraryName("rocksdb").replace("rocksdbjni-", "");
        return new CheckpointException(
                "This build has no RocksDB for this machine, which is %s. Build it with -Drocksdb.platform=%s, or without that option for all platforms."
                        .formatted(platform, platform),
                failure);
    }

    private static void refuseOlder() {
        if (RocksDB.rocksdbVersion().getMajor() < MAJOR_VERSION) {
            throw new CheckpointException(
                    "RocksDB %s from %s hides version %d, which Tidemill needs. Put Tidemill's rocksdbjni first on the class path, as 'tidemill classpath --cluster' does; on executors, leave spark.executor.userClassPathFirst true."
                            .formatted(
                                    RocksDB.rocksdbVersion(),
                                    RocksDB.class.getResource("/" + CLASS_FILE),
                                    MAJOR_VERSION));
        }
    }

    /** Two versions crash the JVM even from separate class loaders, and an executor has Spark's in its system loader. */
    private static void refuseLoadedRival() {
        Object rival;
        try {
            rival = Class.forName(RocksDB.class.getName(), true, ClassLoader.getSystemClassLoader())
                    .getMethod("rocksdbVersion")
                    .invoke(null);
        } catch (ReflectiveOperationException noRival) {
            return;
        }
        if (rival != null && !rival.toString().startsWith(MAJOR_VERSION + ".")) {
            throw new CheckpointException(
                    "This JVM has loaded RocksDB %s, and loading Tidemill's beside it would crash it. Run what uses the other, such as Structured Streaming, as a separate application."
                            .formatted(rival));
        }
    }

    private static CheckpointException cannotStart(Throwable failure) {
        return failure instanceof CheckpointException explained
                ? explained
                : new CheckpointException(
                        "RocksDB cannot start: " + failure
                                + ". Set tidemill.spill.directory to a local directory with free space that is not mounted noexec.",
                        failure);
    }
}
