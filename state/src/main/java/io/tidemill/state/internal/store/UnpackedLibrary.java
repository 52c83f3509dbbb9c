package io.tidemill.state.internal.store;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.JarURLConnection;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFilePermissions;
import java.nio.file.attribute.UserPrincipal;
import java.util.zip.CRC32;
import org.rocksdb.RocksDB;
import org.rocksdb.util.Environment;

/**
 * RocksDB's native library as a file that outlives the process, since unpacking it takes longer than the rest of a
 * restart. It lies in a directory that only this account can enter, and is compared with the jar's checksum at each use.
 */
final class UnpackedLibrary {
    private UnpackedLibrary() {}

    /**
     * The directory to load the library from.
     *
     * @param own a directory that this account has just made, on whose disk the library is to lie
     * @throws IOException if it cannot be kept there, or its place is taken by another account
     */
    static Path beside(Path own) throws IOException {
        URL packed = RocksDB.class.getResource("/" + Environment.getJniLibraryFileName("rocksdb"));
        if (packed == null || !(packed.openConnection() instanceof JarURLConnection jar)) {
            throw new IOException("the library is in no jar");
        }
        long checksum = jar.getJarEntry().getCrc();
        Path directory = privateDirectory(own).resolve(Long.toHexString(checksum));
        // The name that RocksDB looks for in a directory, which differs from that in its jar.
        Path library = directory.resolve(Environment.getJniLibraryFileName("rocksdbjni"));
        if (!Files.isRegularFile(library, LinkOption.NOFOLLOW_LINKS) || checksumOf(library) != checksum) {
            Path unpacked = own.resolve(library.getFileName());
            try (InputStream in = jar.getInputStream()) {
                Files.copy(in, unpacked);
            }
            Files.createDirectories(directory);
            Files.move(unpacked, library, StandardCopyOption.ATOMIC_MOVE);
        }
        return directory.toAbsolutePath();
    }

    private static Path privateDirectory(Path own) throws IOException {
        UserPrincipal account = Files.getOwner(own);
        Path root = own.resolveSibling("tidemill-rocksdb-" + account.getName().replaceAll("[^\\w.-]", "_"));
        Storage disk = Storage.of(Location.of(root));
        if (Files.notExists(root, LinkOption.NOFOLLOW_LINKS)) {
            disk.createPrivateDirectory(Location.of(root));
        }
        if (!Files.isDirectory(root, LinkOption.NOFOLLOW_LINKS)
                || !Files.getOwner(root).equals(account)
                || !isClosedToOthers(root)) {
            throw new IOException(root + " is not this account's alone");
        }
        return root;
    }

    private static boolean isClosedToOthers(Path directory) throws IOException {
        PosixFileAttributeView posix = Files.getFileAttributeView(directory, PosixFileAttributeView.class);
        return posix == null
                || posix.readAttributes().permissions().equals(PosixFilePermissions.fromString("rwx------"));
    }

    private static long checksumOf(Path file) throws IOException {
        CRC32 checksum = new CRC32();
        byte[] buffer = new byte[1 << 16];
        try (InputStream in = new FileInputStream(file.toFile())) {
            for (int count; (count = in.read(buffer)) >= 0; ) {
                checksum.update(buffer, 0, count);
            }
        }
        return checksum.getValue();
    }
}
