package io.tidemill.rdd.internal.storage;

import java.io.IOException;
import java.nio.file.FileSystemException;
import java.util.List;

/**
 * Puts one directory in the place of another. That takes two renames, between which the name is free. Both directories
 * then stand beside it under hidden names, so whoever finds them after a crash can do the second.
 */
public final class DirectorySwap {
    private static final String NEW = "._new-";
    private static final String OLD = "._old-";

    private DirectorySwap() {}

    /** {@code fresh} is whole and synced, and lies beside {@code target}. */
    public static void swap(Storage storage, Location fresh, Location target) throws IOException {
        Location next = beside(target, NEW);
        Location old = beside(target, OLD);
        storage.deleteRecursively(old);
        storage.deleteRecursively(next);
        storage.rename(fresh, next);
        storage.syncDirectory(target.parent());
        storage.rename(target, old);
        complete(storage, target);
        storage.deleteRecursively(old);
    }

    /** Finishes a swap that stands between its renames, and tells whether there was one. */
    public static boolean recover(Storage storage, Location target) throws IOException {
        boolean interrupted = storage.status(target).isEmpty()
                && exists(storage, beside(target, NEW))
                && exists(storage, beside(target, OLD));
        if (interrupted) {
            complete(storage, target);
        }
        return interrupted;
    }

    /** Does {@link #recover} for all that a directory's entries show to be missing. */
    public static boolean recover(Storage storage, List<FileStatus> entries) throws IOException {
        boolean any = false;
        for (FileStatus entry : entries) {
            String name = entry.location().name();
            if (name.startsWith(NEW) && name.length() > NEW.length()) {
                any |= recover(storage, entry.location().parent().resolve(name.substring(NEW.length())));
            }
        }
        return any;
    }

    private static boolean exists(Storage storage, Location hidden) throws IOException {
        try {
            return storage.status(hidden).isPresent();
        } catch (FileSystemException nameTooLong) {
            return false;
        }
    }

    private static void complete(Storage storage, Location target) throws IOException {
        try {
            storage.rename(beside(target, NEW), target);
        } catch (IOException failure) {
            // A reader may have been quicker.
            if (exists(storage, beside(target, NEW)) || storage.status(target).isEmpty()) {
                throw failure;
            }
        }
        storage.syncDirectory(target.parent());
    }

    private static Location beside(Location target, String prefix) {
        return target.parent().resolve(prefix + target.name());
    }
}
