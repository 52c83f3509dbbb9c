package io.tidemill.state.internal.store;

import io.tidemill.state.internal.files.AccountDirectory;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.JarURLConnection;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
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
        Path directory = AccountDirectory.beside(own, "tidemill-rocksdb-").resolve(Long.toHexString(checksum));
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
