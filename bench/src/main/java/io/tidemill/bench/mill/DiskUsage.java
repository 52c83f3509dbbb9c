package io.tidemill.bench.mill;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileVisitResult;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.SimpleFileVisitor;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;

/** Measures a directory that is in use. */
final class DiskUsage extends SimpleFileVisitor<Path> {
    private final Map<Object, Long> sizes = new HashMap<>();

    private DiskUsage() {}

    /** A file with several hard links counts once, and one that is deleted meanwhile may not count. */
    static long bytesUnder(Path directory) {
        DiskUsage usage = new DiskUsage();
        try {
            Files.walkFileTree(directory, usage);
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
        return usage.sizes.values().stream().mapToLong(Long::longValue).sum();
    }

    @Override
    public FileVisitResult visitFile(Path file, BasicFileAttributes attributes) {
        sizes.put(Objects.requireNonNullElse(attributes.fileKey(), file), attributes.size());
        return FileVisitResult.CONTINUE;
    }

    @Override
    public FileVisitResult visitFileFailed(Path file, IOException failure) throws IOException {
        return failure instanceof NoSuchFileException ? FileVisitResult.CONTINUE : super.visitFileFailed(file, failure);
    }
}
