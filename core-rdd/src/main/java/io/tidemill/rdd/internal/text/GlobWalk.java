package io.tidemill.rdd.internal.text;

import static io.tidemill.rdd.internal.text.InputPaths.isHidden;

import io.tidemill.rdd.internal.storage.DirectorySwap;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Predicate;

/**
 * One search for what patterns match, which lists each directory once. An entry that cannot be looked at is noted, and
 * the search goes on. A storage that does not answer ends it. For one thread.
 */
final class GlobWalk {
    private final List<FileStatus> files = new ArrayList<>();
    private final List<Location> passedOver = new ArrayList<>();
    private final SortedMap<Location, IOException> unreadable = new TreeMap<>();
    private final Map<Location, Directory> listed = new HashMap<>();

    private final Predicate<Location> searched;
    private final Map<Location, Location> roots = new HashMap<>();

    private record Directory(List<FileStatus> entries, Map<Location, IOException> unreadable) {}

    GlobWalk() {
        this(directory -> false);
    }

    /** {@code searched} names the subdirectories whose files count as those of a matched directory. */
    GlobWalk(Predicate<Location> searched) {
        this.searched = searched;
    }

    /** The matched directory above each searched one. */
    Map<Location, Location> roots() {
        return roots;
    }

    Listing listing() {
        return new Listing(files, passedOver, unreadable);
    }

    /**
     * Adds the files among the matches, and the files of the directories among them.
     *
     * @param deep whether the matches may lie within each other, or be reached by several ways
     */
    void collect(List<FileStatus> matches, boolean deep) throws IOException {
        Set<Location> matched = new HashSet<>();
        Set<Location> taken = new HashSet<>();
        Map<Location, Location> real = new HashMap<>();
        List<Location> nested = new ArrayList<>();
        for (FileStatus match : matches) {
            if (match.directory()) {
                matched.add(deep ? match.location().withoutLinks() : match.location());
            }
            for (FileStatus entry : !match.directory()
                    ? List.of(match)
                    : deep
                            ? entriesOf(match.location(), name -> !isHidden(name))
                            : entriesBelow(match.location(), match.location(), new HashSet<>())) {
                Location place = entry.location();
                if (entry.directory()) {
                    nested.add(place);
                } else if (!deep
                        || taken.add(real.computeIfAbsent(place.parent(), Location::withoutLinks)
                                .resolveNameOf(place))) {
                    files.add(entry);
                }
            }
        }
        nested.removeIf(directory -> matched.contains(deep ? directory.withoutLinks() : directory));
        passedOver.addAll(nested);
    }

    /** A directory's entries, with each searched subdirectory replaced by its own, unless a link leads back up. */
    private List<FileStatus> entriesBelow(Location root, Location directory, Set<Location> above) throws IOException {
        List<FileStatus> found = new ArrayList<>();
        for (FileStatus entry :
                entriesOf(directory, name -> !isHidden(name) || searched.test(directory.resolve(name)))) {
            Location place = entry.location();
            if (entry.directory() && searched.test(place) && above.add(place.withoutLinks())) {
                roots.put(place, root);
                found.addAll(entriesBelow(root, place, above));
                above.remove(place.withoutLinks());
            } else if (!isHidden(place.name())) {
                found.add(entry);
            }
        }
        return found;
    }

    /** What is at a location, none of whose characters is special. */
    List<FileStatus> exactly(Location location) throws IOException {
        try {
            Storage storage = Storage.of(location);
            Optional<FileStatus> found = storage.status(location);
            return (found.isEmpty() && DirectorySwap.recover(storage, location) ? storage.status(location) : found)
                    .stream().toList();
        } catch (FileSystemException failure) {
            unreadable.put(location, failure);
            return List.of();
        }
    }

    /** The files and directories that a pattern without braces matches. */
    List<FileStatus> match(Location pattern) throws IOException {
        if (!Glob.isPattern(pattern.path())) {
            return exactly(pattern);
        }
        boolean deep = Glob.isDeep(pattern.name());
        List<FileStatus> matches = new ArrayList<>();
        for (Location directory : directories(pattern.parent(), deep)) {
            if (Glob.isPattern(pattern.name())) {
                matches.addAll(matchIn(directory, pattern.name()));
            } else {
                matches.addAll(exactly(directory.resolveNameOf(pattern)));
            }
        }
        return matches;
    }

    private List<Location> directories(Location pattern, boolean andAllBelow) throws IOException {
        if (pattern.name().equals(Glob.ANY_DEPTH)) {
            return directories(pattern.parent(), true);
        }
        List<Location> found = new ArrayList<>();
        Set<Location> visited = new HashSet<>();
        for (FileStatus match : match(pattern)) {
            if (match.directory() && andAllBelow) {
                descend(match.location(), visited, found);
            } else if (match.directory()) {
                found.add(match.location());
            }
        }
        return found;
    }

    private void descend(Location directory, Set<Location> visited, List<Location> found) throws IOException {
        // A link may lead back up.
        if (visited.add(directory.withoutLinks())) {
            found.add(directory);
            for (FileStatus entry : entriesOf(directory, name -> !isHidden(name))) {
                if (entry.directory()) {
                    descend(entry.location(), visited, found);
                }
            }
        }
    }

    private List<FileStatus> matchIn(Location directory, String name) throws IOException {
        // Looked for in the listing, because a long pattern is no legal name to ask about.
        Optional<FileStatus> exact = name.indexOf('*') < 0
                ? entriesOf(directory, name::equals).stream().findAny()
                : Optional.empty();
        return exact.isPresent() ? List.of(exact.get()) : entriesOf(directory, Glob.names(name));
    }

    private List<FileStatus> entriesOf(Location directory, Predicate<String> wanted) throws IOException {
        Directory content = listed.get(directory);
        if (content == null) {
            content = list(directory);
            listed.put(directory, content);
        }
        content.unreadable().forEach((entry, failure) -> {
            if (wanted.test(entry.name())) {
                unreadable.put(entry, failure);
            }
        });
        return content.entries().stream()
                .filter(entry -> wanted.test(entry.location().name()))
                .toList();
    }

    private Directory list(Location directory) throws IOException {
        Map<Location, IOException> failures = new HashMap<>();
        try {
            Storage storage = Storage.of(directory);
            List<FileStatus> entries = storage.list(directory, failures::put);
            return DirectorySwap.recover(storage, entries) ? list(directory) : new Directory(entries, failures);
        } catch (NoSuchFileException vanished) {
            return new Directory(List.of(), Map.of());
        } catch (FileSystemException failure) {
            unreadable.put(directory, failure);
            return new Directory(List.of(), Map.of());
        }
    }
}
