package io.tidemill.rdd.internal.storage;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.Closeable;
import java.io.File;
import java.io.FileInputStream;
import java.io.FileNotFoundException;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * This machine's disks.
 *
 * <p>An interrupt closes a {@link FileChannel} for good, and user code may interrupt any thread. So bytes move through
 * {@code java.io} streams, and syncs through an {@link AsynchronousFileChannel}, whose {@code force} runs on the
 * calling thread and ignores interrupts.
 */
final class LocalStorage implements Storage {
    static final LocalStorage INSTANCE = new LocalStorage();

    private LocalStorage() {}

    @Override
    public InputStream read(Location file, long offset) throws IOException {
        Path path = pathOf(file);
        InputStream in = open(path);
        try {
            if (offset > 0 && in.skip(offset) < offset) {
                in.close();
                return InputStream.nullInputStream();
            }
            return in;
        } catch (IOException failure) {
            in.close();
            throw failure;
        }
    }

    private static InputStream open(Path path) throws IOException {
        try {
            return hasTextName(path) ? new FileInputStream(path.toFile()) : Files.newInputStream(path);
        } catch (FileNotFoundException vague) {
            // java.io has one exception for every cause; this throws the precise one.
            return Files.newInputStream(path);
        }
    }

    @Override
    public SyncedOutput create(Location file) throws IOException {
        Path path = pathOf(file);
        AsynchronousFileChannel syncer = AsynchronousFileChannel.open(path, CREATE_NEW, WRITE);
        try {
            return synced(
                    hasTextName(path)
                            ? new FileOutputStream(path.toFile(), true)
                            : Channels.newOutputStream(FileChannel.open(path, WRITE)),
                    syncer);
        } catch (IOException failure) {
            syncer.close();
            // Its directory can be renamed between the two opens, which java.io reports as it does any other cause.
            throw failure instanceof FileNotFoundException && Files.notExists(path)
                    ? new NoSuchFileException(path.toString())
                    : failure;
        }
    }

    @Override
    public Optional<FileStatus> status(Location location) throws IOException {
        return status(location, pathOf(location));
    }

    private static Optional<FileStatus> status(Location location, Path path) throws IOException {
        try {
            BasicFileAttributes file = Files.readAttributes(path, BasicFileAttributes.class);
            return Optional.of(new FileStatus(
                    location,
                    file.isDirectory(),
                    file.size(),
                    file.lastModifiedTime().toMillis(),
                    inode(file.fileKey())));
        } catch (NoSuchFileException absent) {
            return Optional.empty();
        } catch (FileSystemException failure) {
            for (Path above = path.getParent(); above != null; above = above.getParent()) {
                if (Files.isRegularFile(above)) {
                    return Optional.empty();
                }
            }
            throw failure;
        }
    }

    /** A key prints as {@code (dev=803,ino=42)}. The device's number is left out, since a reboot can change it. */
    private static String inode(@Nullable Object fileKey) {
        String key = fileKey == null ? "" : fileKey.toString();
        int inode = key.indexOf("ino=");
        return inode < 0 ? key : key.substring(inode + "ino=".length(), key.length() - 1);
    }

    @Override
    public List<FileStatus> list(Location directory) throws IOException {
        List<IOException> failures = new ArrayList<>();
        List<FileStatus> entries = list(directory, (entry, failure) -> failures.add(failure));
        if (!failures.isEmpty()) {
            throw failures.get(0);
        }
        return entries;
    }

    @Override
    public List<FileStatus> list(Location directory, BiConsumer<Location, IOException> unreadable) throws IOException {
        List<FileStatus> entries = new ArrayList<>();
        try (DirectoryStream<Path> paths = Files.newDirectoryStream(pathOf(directory))) {
            for (Path path : paths) {
                String name = path.getFileName().toString();
                boolean ascii = name.chars().allMatch(letter -> letter < 0x80 && letter != '?');
                Location entry = ascii ? directory.resolve(name) : Location.of(path);
                try {
                    status(entry, path).ifPresent(entries::add);
                } catch (FileSystemException failure) {
                    unreadable.accept(entry, failure);
                }
            }
        } catch (DirectoryIteratorException failure) {
            throw failure.getCause();
        }
        entries.sort(Comparator.comparing(FileStatus::location));
        return entries;
    }

    @Override
    public List<String> names(Location directory) throws IOException {
        List<String> names = new ArrayList<>();
        try (DirectoryStream<Path> paths = Files.newDirectoryStream(pathOf(directory))) {
            for (Path path : paths) {
                names.add(path.getFileName().toString());
            }
        } catch (DirectoryIteratorException failure) {
            throw failure.getCause();
        }
        return names;
    }

    @Override
    public void rename(Location from, Location to) throws IOException {
        Path source = pathOf(from);
        Path target = pathOf(to);
        if (!Files.isDirectory(source, NOFOLLOW_LINKS) && link(source, target)) {
            Files.deleteIfExists(source);
            return;
        }
        // The kernel never moves a directory onto one that has entries, so a race between directories has one winner.
        if (Files.exists(target, NOFOLLOW_LINKS)) {
            throw new FileAlreadyExistsException(to.toString());
        }
        try {
            Files.move(source, target, ATOMIC_MOVE);
        } catch (FileSystemException failure) {
            throw Files.exists(target, NOFOLLOW_LINKS) ? new FileAlreadyExistsException(to.toString()) : failure;
        }
    }

    /** A move looks and then replaces, in two steps; a link claims the name in one. False where there are no links. */
    private static boolean link(Path source, Path target) throws IOException {
        try {
            Files.createLink(target, source);
            return true;
        } catch (FileAlreadyExistsException | NoSuchFileException failure) {
            throw failure;
        } catch (FileSystemException | UnsupportedOperationException noHardLinks) {
            return false;
        }
    }

    @Override
    public void replace(Location from, Location to) throws IOException {
        Files.move(pathOf(from), pathOf(to), ATOMIC_MOVE);
    }

    @Override
    public boolean delete(Location location) throws IOException {
        return Files.deleteIfExists(pathOf(location));
    }

    @Override
    public void deleteRecursively(Location location) throws IOException {
        deleteTree(pathOf(location));
    }

    private static void deleteTree(Path path) throws IOException {
        if (Files.isDirectory(path, NOFOLLOW_LINKS)) {
            try (DirectoryStream<Path> entries = Files.newDirectoryStream(path)) {
                for (Path entry : entries) {
                    deleteTree(entry);
                }
            } catch (NoSuchFileException alreadyGone) {
                return;
            } catch (DirectoryIteratorException failure) {
                throw failure.getCause();
            }
        }
        Files.deleteIfExists(path);
    }

    @Override
    public void createDirectories(Location directory) throws IOException {
        Path path = pathOf(directory);
        if (Files.isDirectory(path)) {
            try {
                syncDirectory(directory.parent()); // Whoever made it may have died before doing so.
            } catch (IOException notOurs) {
                LoggerFactory.getLogger(LocalStorage.class).debug("Cannot sync the parent of {}", directory, notOurs);
            }
            return;
        }
        createDirectories(directory.parent());
        try {
            Files.createDirectory(path);
        } catch (FileAlreadyExistsException taken) {
            if (!Files.isDirectory(path)) {
                throw new FileAlreadyExistsException(directory.toString(), null, "is a file, not a directory");
            }
        }
        syncDirectory(directory.parent());
    }

    @Override
    public void createDirectoryLike(Location directory, Location model) throws IOException {
        LocalPermissions.createDirectoryLike(pathOf(directory), pathOf(model));
        syncDirectory(directory.parent());
    }

    @Override
    public boolean isOpenToOthers(Location directory) throws IOException {
        return LocalPermissions.isOpenToOthers(pathOf(directory));
    }

    @Override
    public void restrictToOwner(Location location) throws IOException {
        LocalPermissions.restrictToOwner(pathOf(location));
    }

    @Override
    public void settle(Location file) throws IOException {
        try (AsynchronousFileChannel channel = AsynchronousFileChannel.open(pathOf(file), WRITE)) {
            channel.force(false);
        }
    }

    @Override
    public void syncDirectory(Location directory) throws IOException {
        if (File.separatorChar == '\\') {
            return; // Windows cannot open a directory.
        }
        try (AsynchronousFileChannel channel = AsynchronousFileChannel.open(pathOf(directory), READ)) {
            channel.force(true);
        } catch (IOException failure) {
            if (!meansCannotBeSynced(failure)) {
                throw failure;
            }
        }
    }

    /**
     * Some mounts have no sync for directories, and answer EINVAL or EBADF. Java gives only the text of an error, in the
     * user's language, so the null device, which has no sync either, tells how that reads here.
     */
    static boolean meansCannotBeSynced(IOException failure) {
        String said = String.valueOf(failure.getMessage());
        if (said.startsWith("Invalid argument") || said.startsWith("Bad file descriptor")) {
            return true;
        }
        try (AsynchronousFileChannel device = AsynchronousFileChannel.open(Path.of("/dev/null"), READ)) {
            device.force(true);
            return false;
        } catch (IOException unsupported) {
            return said.equals(unsupported.getMessage());
        }
    }

    @Override
    public Optional<Closeable> tryLock(Location file) throws IOException {
        return LocalLock.tryAcquire(pathOf(file), pathOf(file.parent().resolve(file.name() + ".guard")));
    }

    static Path realPathOrSame(Path path) {
        try {
            return path.toRealPath();
        } catch (IOException dangling) {
            return path;
        }
    }

    /** Whether {@code java.io}, which knows names only as strings, can reach the file. */
    private static boolean hasTextName(Path path) {
        try {
            return Path.of(path.toString()).equals(path);
        } catch (InvalidPathException notInThisLocale) {
            return false;
        }
    }

    private static Path pathOf(Location location) {
        return location.localPath().orElseThrow(() -> new IllegalArgumentException(location + " is not a local path."));
    }

    private static SyncedOutput synced(OutputStream out, AsynchronousFileChannel syncer) {
        return new SyncedOutput() {

            @Override
            public void write(byte[] bytes, int offset, int length) throws IOException {
                out.write(bytes, offset, length);
            }

            @Override
            public void sync() throws IOException {
                syncer.force(false); // Covers the file's length, and spares its times.
            }

            @Override
            public void close() throws IOException {
                try (syncer) {
                    out.close();
                }
            }
        };
    }
}
