package io.tidemill.state.internal.checkpoint;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.SyncedOutput;
import io.tidemill.state.internal.files.CheckpointDirectory;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Stream;

/** Directories as maps from relative names to contents. */
public final class Trees {
    private Trees() {}

    public static SortedMap<String, ByteBuffer> read(Path root) throws IOException {
        SortedMap<String, ByteBuffer> files = new TreeMap<>();
        try (Stream<Path> tree = Files.walk(root)) {
            for (Path file : tree.filter(Files::isRegularFile).toList()) {
                // Reading a lock file would release this process's lock on it.
                if (!file.getFileName().toString().startsWith("lock")) {
                    files.put(root.relativize(file).toString(), ByteBuffer.wrap(Files.readAllBytes(file)));
                }
            }
        }
        return files;
    }

    public static Path write(Map<String, ByteBuffer> files, Path root) throws IOException {
        for (Map.Entry<String, ByteBuffer> file : files.entrySet()) {
            Files.createDirectories(root.resolve(file.getKey()).getParent());
            Files.write(root.resolve(file.getKey()), bytes(file.getValue()));
        }
        return root;
    }

    /** Writes durably, to any storage. */
    public static Location write(Map<String, ByteBuffer> files, Location root) throws IOException {
        CheckpointDirectory directory = new CheckpointDirectory(root, true);
        for (Map.Entry<String, ByteBuffer> file : files.entrySet()) {
            try (SyncedOutput out = directory.create(root.resolve(file.getKey()))) {
                out.write(bytes(file.getValue()));
                out.sync();
            }
            directory.syncDirectory(root.resolve(file.getKey()).parent());
        }
        return root;
    }

    public static byte[] bytes(ByteBuffer content) {
        byte[] bytes = new byte[content.remaining()];
        content.duplicate().get(bytes);
        return bytes;
    }
}
