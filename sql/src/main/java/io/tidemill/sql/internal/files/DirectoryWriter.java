package io.tidemill.sql.internal.files;

import io.tidemill.formats.internal.partitions.HivePartitions;
import io.tidemill.formats.internal.values.FormatOptions;
import io.tidemill.rdd.internal.mill.BatchSaves;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.storage.DirectorySwap;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.rdd.internal.support.LruMap;
import io.tidemill.rdd.internal.text.InputPaths;
import io.tidemill.rdd.internal.text.TerminalText;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;

/** Saves rows as a directory of part files. What is there already stays untouched until the new files are whole. */
public final class DirectoryWriter {
    /** What to do if the directory exists. */
    public enum Existing {
        REFUSE,
        KEEP,
        REPLACE,
        EXTEND
    }

    /** Makes a new directory, which appears whole or not at all. */
    interface Draft {
        void save(Location directory) throws IOException;
    }

    private static final String OVERWRITE_MODE = "partitionOverwriteMode";

    /** The directories and columns that batches have checked, since a listing would cost more with each batch. */
    private static final Map<List<Object>, Boolean> CHECKED = Collections.synchronizedMap(new LruMap<>(1024));

    private DirectoryWriter() {}

    public static void save(WriteRequest request, Location target, Existing existing) throws IOException {
        Mill mill = request.mill();
        FormatOptions options = request.options();
        boolean dynamic = options.choice(OVERWRITE_MODE, "static", "dynamic").equals("dynamic")
                && !request.partitionBy().isEmpty();
        RowFiles files = new RowFiles(request, options.without(OVERWRITE_MODE));
        Draft draft = directory -> files.save(directory, null);
        Storage storage = Storage.of(target);
        DirectorySwap.recover(storage, target);
        BatchSaves batch = mill.batchOf(request.rows());
        if (existing == Existing.EXTEND && batch != null) {
            List<Object> layout = List.of(target, request.partitionBy());
            if (!CHECKED.containsKey(layout) && storage.status(target).isPresent()) {
                requireLayout(storage, target, request.partitionBy());
                CHECKED.put(layout, true);
            }
            String columns = request.schema().names() + String.join("/", request.partitionBy());
            DirectoryAppend.inBatch(batch, target, request.format(), columns, draft);
        } else if (existing == Existing.REFUSE || storage.status(target).isEmpty()) {
            mill.saveDirectory(request.rows(), target, owner -> files.save(target, owner));
        } else if (existing == Existing.EXTEND) {
            requireLayout(storage, target, request.partitionBy());
            DirectoryAppend.once(target, request.format(), draft);
        } else if (existing == Existing.REPLACE && dynamic) {
            requireLayout(storage, target, request.partitionBy());
            replacePartitions(storage, target, draft);
        } else if (existing == Existing.REPLACE) {
            replace(storage, target, draft);
        }
    }

    /** The part files of a directory that a write has just made, by the path of their partition. */
    static Map<String, List<FileStatus>> partsByPartition(Storage storage, Location directory) throws IOException {
        Map<String, List<FileStatus>> parts = new TreeMap<>();
        for (FileStatus entry : storage.list(directory)) {
            String name = entry.location().name();
            if (entry.directory()) {
                partsByPartition(storage, entry.location())
                        .forEach((path, files) -> parts.put(path.isEmpty() ? name : name + "/" + path, files));
            } else if (name.startsWith("part-")) {
                parts.computeIfAbsent("", path -> new ArrayList<>()).add(entry);
            }
        }
        return parts;
    }

    /** No reader could take a directory with two layouts. It is judged by the way to its first file. */
    private static void requireLayout(Storage storage, Location target, List<String> columns) throws IOException {
        List<String> found = new ArrayList<>();
        for (Location level = target; found.size() <= columns.size(); ) {
            Optional<FileStatus> first = storage.list(level).stream()
                    .filter(entry -> entry.directory()
                            ? PartitionedFiles.isPartition(entry.location().name())
                            : !InputPaths.isHidden(entry.location().name()))
                    .findFirst();
            if (first.isEmpty()) {
                return;
            } else if (!first.get().directory()) {
                break;
            }
            level = first.get().location();
            found.add(HivePartitions.parse(level.name()).orElseThrow().column());
        }
        if (!PartitionedFiles.folded(found).equals(PartitionedFiles.folded(columns))) {
            throw new IllegalArgumentException(TerminalText.escape(
                    "%s is partitioned by %s, and this write by %s. Give partitionBy the same columns, or write elsewhere."
                            .formatted(target, found, columns)));
        }
    }

    /** Replaces the partitions that the rows have, one after another. */
    private static void replacePartitions(Storage storage, Location target, Draft parts) throws IOException {
        Location fresh = target.resolve("._writing-" + UUID.randomUUID());
        try {
            parts.save(fresh);
            for (String path : partsByPartition(storage, fresh).keySet()) {
                replace(
                        storage,
                        HivePartitions.createDirectory(storage, target, path),
                        draft -> storage.rename(fresh.resolve(path), draft));
            }
        } finally {
            storage.deleteRecursively(fresh);
        }
    }

    private static void replace(Storage storage, Location target, Draft parts) throws IOException {
        Location fresh = target.parent().resolve("._writing-" + UUID.randomUUID());
        storage.createDirectoryLike(fresh, target);
        try {
            // Within the new directory, the draft too is open to no more accounts than the old files were.
            Location draft = fresh.resolve("draft");
            parts.save(draft);
            for (FileStatus file : storage.list(draft)) {
                storage.rename(file.location(), fresh.resolveNameOf(file.location()));
            }
            storage.delete(draft);
            storage.syncDirectory(fresh);
        } catch (IOException | RuntimeException failure) {
            try {
                storage.deleteRecursively(fresh);
            } catch (IOException leftOver) {
                failure.addSuppressed(leftOver);
            }
            throw failure;
        }
        DirectorySwap.swap(storage, fresh, target);
    }
}
