package io.tidemill.connectors.internal.file;

import io.tidemill.formats.internal.partitions.HivePartitions;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.text.InputPaths;
import io.tidemill.rdd.internal.text.Listing;
import io.tidemill.streaming.connector.SourceContext;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Lists what a source watches. It does not change, so any thread may use it. */
public final class WatchedPaths {
    private static final List<String> TEMPORARY_ENDINGS =
            List.of("._COPYING_", ".tmp", ".part", ".partial", ".filepart", ".crdownload", "~");

    private final InputPaths paths;
    private final Predicate<Location> named;
    private final boolean recursive;
    private final @Nullable Location archive;
    private final @Nullable Location checkpoint;
    private final List<Location> directories = new ArrayList<>();
    private final List<Location> namedFiles = new ArrayList<>();

    /**
     * One listing.
     *
     * @param passedOver the directories whose files are not read
     * @param unreadable what cannot be looked at or into, and why. The absence of a file there proves nothing
     */
    record View(List<FileStatus> files, List<Location> passedOver, Map<Location, String> unreadable) {
        View without(Set<Location> names) {
            return new View(
                    files.stream()
                            .filter(file -> !names.contains(file.location()))
                            .toList(),
                    passedOver,
                    unreadable);
        }
    }

    WatchedPaths(InputPaths paths, boolean recursive, @Nullable Location archive, SourceContext context)
            throws IOException {
        this.paths = paths;
        this.named = matcher(paths, recursive);
        this.recursive = recursive;
        this.archive = archive;
        this.checkpoint =
                recursive ? Location.parse(context.directory()).parent().parent() : null;
        for (Location root : paths.roots()) {
            Optional<FileStatus> status = ListedFiles.status(root);
            // The files of earlier runs show that a missing name is a log's between two of its files.
            if (status.isEmpty()
                    && FileProgress.filesIn(context.progress()).stream()
                            .noneMatch(file -> mayHaveBeen(root, file.location()))) {
                throw new FileNotFoundException("Cannot watch " + root
                        + ": it does not exist. Create it, or check the path; a relative one starts at the working"
                        + " directory.");
            }
            boolean isDirectory = status.filter(FileStatus::directory).isPresent();
            Location directory = isDirectory ? root : root.parent();
            if (directory.equals(archive)) {
                throw new IllegalArgumentException("The archive " + archive
                        + " is the watched directory itself. Choose another, or one inside it.");
            }
            directories.add(directory);
            if (!isDirectory) {
                namedFiles.add(root);
            }
        }
    }

    private static boolean mayHaveBeen(Location log, Location rotated) {
        return RotatedNames.sharesStem(log, rotated)
                && (rotated.parent().equals(log.parent()) || NearbyDirectories.isForOldLogs(rotated.parent()));
    }

    List<Location> directories() {
        return List.copyOf(directories);
    }

    View list() throws IOException {
        Listing listing = recursive ? paths.present(this::enters) : paths.present();
        Map<Location, String> unreadable = new TreeMap<>();
        listing.unreadable().forEach((entry, cause) -> {
            if (isWanted(entry)) {
                unreadable.put(entry, InputPaths.cannotRead(entry, cause));
            }
        });
        for (Location directory : directories) {
            try {
                if (ListedFiles.status(directory).isEmpty()) {
                    unreadable.put(directory, "The watched directory " + directory + " is gone. Put it back.");
                }
            } catch (FileSystemException failure) {
                unreadable.put(directory, InputPaths.cannotRead(directory, failure));
            }
        }
        List<FileStatus> files = listing.files().stream()
                .filter(file -> isWanted(file.location()) && !isInCheckpoint(file.location()))
                .distinct()
                .toList();
        return new View(files, listing.passedOver(), unreadable);
    }

    /** A pattern can match the checkpoint's directory itself. */
    private boolean isInCheckpoint(Location file) {
        return checkpoint != null && isWithinOwn(file, checkpoint);
    }

    private boolean enters(Location directory) {
        return isEntered(directory.name())
                && !isArchive(directory)
                && !directory.equals(checkpoint)
                && !isSecondName(directory);
    }

    /** Whether it is a link such as {@code latest}, to a directory whose own name may hold a partition's value. */
    private static boolean isSecondName(Location directory) {
        Location parent = directory.parent().withoutLinks();
        Location real = directory.withoutLinks();
        return real.parent().equals(parent) && !real.name().equals(directory.name()) && isEntered(real.name());
    }

    /** Whether a subdirectory's name lets it be searched. A partition's column and value may be any text. */
    public static boolean isEntered(String name) {
        return !name.startsWith(".")
                && (HivePartitions.parse(name).isPresent() || !(InputPaths.isHidden(name) || isTemporary(name)));
    }

    /** Tells whether a file is named by the paths or, if {@code recursive}, lies below a directory that is. */
    public static Predicate<Location> matcher(InputPaths paths, boolean recursive) {
        Predicate<Location> named = paths.matcher();
        return !recursive
                ? named
                : named.or(file -> !InputPaths.isHidden(file.name()) && isWithin(file.parent(), named));
    }

    private static boolean isWithin(Location directory, Predicate<Location> named) {
        return named.test(directory)
                || (!directory.name().isEmpty() && isEntered(directory.name()) && isWithin(directory.parent(), named));
    }

    /** Where a file goes in the archive. Its subdirectories go with it, since their names may hold its partition. */
    Location archiveFor(Location file, Location root) {
        Location directory = file.parent();
        boolean below = recursive
                && !directories.contains(directory)
                && directories.stream().anyMatch(top -> isBelow(directory, top));
        return below ? archiveFor(directory, root).resolveNameOf(directory) : root;
    }

    private static boolean isBelow(Location place, Location directory) {
        return place.uri().startsWith(directory.uri() + "/");
    }

    /** Whether a file at that location would be listed. */
    boolean covers(Location file) {
        return isWanted(file) && named.test(file);
    }

    boolean isArchive(Location directory) {
        return directory.equals(archive) || (recursive && archive != null && isWithinOwn(directory, archive));
    }

    /** Whether a place is below a directory of the stream's own, unless what is watched lies there too. */
    private boolean isWithinOwn(Location place, Location own) {
        return isBelow(place, own) && directories.stream().noneMatch(top -> top.equals(own) || isBelow(top, own));
    }

    private boolean isWanted(Location file) {
        return namedFiles.contains(file) || (isWanted(file, archive) && !isArchive(file.parent()));
    }

    /** Whether a file that is listed is also read. */
    public static boolean isWanted(Location file, @Nullable Location archive) {
        return !isTemporary(file) && !file.parent().equals(archive);
    }

    /** Whether the name is one that tools give a file while they write it. */
    static boolean isTemporary(Location file) {
        return isTemporary(file.name());
    }

    private static boolean isTemporary(String name) {
        return TEMPORARY_ENDINGS.stream().anyMatch(name::endsWith);
    }

    @Override
    public String toString() {
        return paths.toString();
    }
}
