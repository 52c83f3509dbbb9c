package io.tidemill.state.internal.checkpoint;

import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.rdd.internal.storage.StorageProvider;
import io.tidemill.rdd.internal.storage.SyncedOutput;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** A storage in memory and without locks, which can fail from any operation on and lose whatever was not synced. */
public final class SimulatedDisk implements Storage, AutoCloseable {
    private static final Map<String, SimulatedDisk> MOUNTED = new ConcurrentHashMap<>();

    private final String id = "disk" + UUID.randomUUID().toString().substring(0, 8);
    private final Path stateDirectory = Path.of(
            Files.isWritable(Path.of("/dev/shm")) ? "/dev/shm" : System.getProperty("java.io.tmpdir"),
            "tidemill-" + id);
    private final Set<Location> directories = new HashSet<>();
    private Map<Location, Content> names = new TreeMap<>();
    private Map<Location, Content> durableNames = new TreeMap<>();
    private Map<Location, Content> cachedNames;
    private int operationsLeft = Integer.MAX_VALUE;
    private int syncs;
    private Predicate<Location> ignoresSyncOf = location -> false;
    private Predicate<Location> refusesSyncOf = location -> false;
    private Action afterClose = () -> {};

    public interface Action {
        void run() throws IOException;
    }

    /** Serves the scheme {@code simulated}. */
    public static final class Provider implements StorageProvider {
        @Override
        public Optional<Storage> storageFor(Location location) {
            return Optional.ofNullable(
                    location.scheme().equals("simulated") ? MOUNTED.get(location.authority()) : null);
        }
    }

    private static final class Content {
        final ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        int synced;
    }

    public SimulatedDisk() {
        MOUNTED.put(id, this);
    }

    public Location root() {
        return Location.parse("simulated://" + id + "/checkpoint");
    }

    /** Where RocksDB works for a checkpoint on such a disk: in memory if possible, since it syncs at each opening. */
    static Optional<Path> stateDirectoryFor(Location checkpoint) {
        return Optional.ofNullable(MOUNTED.get(checkpoint.authority())).map(disk -> disk.stateDirectory);
    }

    public void afterClosingAFile(Action action) {
        afterClose = action;
    }

    synchronized void failAfter(int operations) {
        operationsLeft = operations;
    }

    synchronized boolean hasFailed() {
        return operationsLeft < 0;
    }

    synchronized int syncs() {
        return syncs;
    }

    synchronized void ignoreSyncs(Predicate<Location> ignored) {
        ignoresSyncOf = ignored;
    }

    /** From now on, the syncs of these directories fail. */
    synchronized void refuseSyncs(Predicate<Location> refused) {
        refusesSyncOf = refused;
    }

    /** Once the result has run, a single name is looked up as of now, as an NFS client's cache would. Listings stay true. */
    synchronized Runnable cacheLookups() {
        Map<Location, Content> now = new TreeMap<>(names);
        return () -> cachedNames = now;
    }

    /** Each unsynced name stands or falls by itself, and each unsynced tail is cut anywhere and may have a hole. */
    synchronized void losePower(Random random) {
        Map<Location, Content> survivors = new TreeMap<>();
        for (Location name : new TreeSet<>(Stream.concat(names.keySet().stream(), durableNames.keySet().stream())
                .toList())) {
            Content content = (random.nextBoolean() ? names : durableNames).get(name);
            if (content != null) {
                byte[] bytes = content.bytes.toByteArray();
                int length = random.nextBoolean() ? bytes.length : random.nextInt(content.synced, bytes.length + 1);
                if (random.nextBoolean()) {
                    int hole = random.nextInt(content.synced, length + 1);
                    Arrays.fill(bytes, hole, random.nextInt(hole, length + 1), (byte) 0);
                }
                Content left = new Content();
                left.bytes.write(bytes, 0, length);
                left.synced = length;
                survivors.put(name, left);
            }
        }
        names = survivors;
        durableNames = new TreeMap<>(survivors);
    }

    private void operate() throws IOException {
        if (operationsLeft < 0 || --operationsLeft < 0) {
            throw new IOException("No space left on device");
        }
    }

    private Content existing(Location file) throws IOException {
        Content content = names.get(file);
        if (content == null) {
            throw new NoSuchFileException(file.toString());
        }
        return content;
    }

    @Override
    public synchronized InputStream read(Location file, long offset) throws IOException {
        byte[] bytes = existing(file).bytes.toByteArray();
        return new ByteArrayInputStream(bytes, (int) Math.min(offset, bytes.length), bytes.length);
    }

    @Override
    public synchronized SyncedOutput create(Location file) throws IOException {
        operate();
        if (!directories.contains(file.parent())) {
            throw new NoSuchFileException(file.toString());
        }
        Content content = new Content();
        if (names.putIfAbsent(file, content) != null) {
            throw new FileAlreadyExistsException(file.toString());
        }
        return new SyncedOutput() {
            @Override
            public void write(byte[] bytes, int offset, int length) throws IOException {
                append(content, bytes, offset, length);
            }

            @Override
            public void sync() throws IOException {
                persist(file, content);
            }

            @Override
            public void close() throws IOException {
                afterClose.run();
            }
        };
    }

    private synchronized void append(Content content, byte[] bytes, int offset, int length) throws IOException {
        content.bytes.write(bytes, offset, operationsLeft > 0 ? length : operationsLeft == 0 ? length / 2 : 0);
        operate();
    }

    private synchronized void persist(Location file, Content content) throws IOException {
        operate();
        syncs++;
        if (!ignoresSyncOf.test(file)) {
            content.synced = content.bytes.size();
        }
    }

    @Override
    public synchronized void settle(Location file) throws IOException {
        persist(file, existing(file));
    }

    @Override
    public synchronized Optional<FileStatus> status(Location location) {
        return describe(location, (cachedNames != null ? cachedNames : names).get(location));
    }

    private Optional<FileStatus> describe(Location location, Content content) {
        return content == null && !directories.contains(location)
                ? Optional.empty()
                : Optional.of(
                        new FileStatus(location, content == null, content == null ? 0 : content.bytes.size(), 0, ""));
    }

    @Override
    public synchronized List<FileStatus> list(Location directory) {
        return names.keySet().stream()
                .filter(name -> name.parent().equals(directory))
                .map(name -> describe(name, names.get(name)).orElseThrow())
                .toList();
    }

    @Override
    public void rename(Location from, Location to) {
        throw new UnsupportedOperationException("A checkpoint never renames onto a free name.");
    }

    @Override
    public synchronized void replace(Location from, Location to) throws IOException {
        operate();
        names.put(to, existing(from));
        names.remove(from);
    }

    @Override
    public synchronized boolean delete(Location location) throws IOException {
        operate();
        return names.remove(location) != null;
    }

    @Override
    public synchronized void createDirectories(Location directory) throws IOException {
        operate();
        directories.add(directory);
    }

    @Override
    public synchronized void syncDirectory(Location directory) throws IOException {
        operate();
        syncs++;
        if (refusesSyncOf.test(directory)) {
            throw new IOException("Input/output error");
        }
        if (!ignoresSyncOf.test(directory)) {
            durableNames.keySet().removeIf(name -> name.parent().equals(directory));
            list(directory).forEach(entry -> durableNames.put(entry.location(), names.get(entry.location())));
        }
    }

    @Override
    public Optional<Closeable> tryLock(Location file) {
        return Optional.of(() -> {});
    }

    @Override
    public void close() throws IOException {
        MOUNTED.remove(id);
        Storage.of(Location.of(stateDirectory)).deleteRecursively(Location.of(stateDirectory));
    }
}
