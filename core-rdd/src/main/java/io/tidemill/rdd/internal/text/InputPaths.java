package io.tidemill.rdd.internal.text;

import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Pattern;

/**
 * The files that a user's argument names. What exists under the very name given is meant; only otherwise is the name a
 * list or a pattern. Names found by listing are never patterns.
 *
 * @param text a file, a directory, a glob or a comma list of them
 * @param literal whether the text is one location's URI, to be taken as it is
 */
public record InputPaths(String text, boolean literal) implements Serializable {
    public static InputPaths of(String text) {
        Objects.requireNonNull(text, "The input path is null. Name a file, a directory or a glob.");
        if (text.isBlank()) {
            throw new IllegalArgumentException("The input path is empty. Name a file, a directory or a glob.");
        }
        return new InputPaths(text, false);
    }

    public static InputPaths of(Path path) {
        return new InputPaths(Location.of(path).uri(), true);
    }

    /** Whether listings pass over a name, as they do over {@code _SUCCESS} and an editor's {@code .swap}. */
    public static boolean isHidden(String name) {
        return name.startsWith(".") || name.startsWith("_");
    }

    /**
     * The files, in the order of the list and then by name. Fails if a part matches nothing or a directory holds
     * another, since either would leave data unread without a word.
     */
    public List<FileStatus> files() throws IOException {
        List<FileStatus> files = new ArrayList<>();
        for (FileStatus match : matches(true)) {
            for (FileStatus file : contents(match)) {
                if (file.directory()) {
                    throw new IOException("The input " + match.location() + " holds the directory "
                            + file.location().name() + ", and directories are not searched in depth. Choose files"
                            + " with a glob, such as " + match.location() + "/*.txt or " + match.location() + "/*.");
                }
                files.add(file);
            }
        }
        return files;
    }

    /** The files that are there now, which may be none, passing over directories within directories. */
    public List<FileStatus> presentFiles() throws IOException {
        List<FileStatus> files = new ArrayList<>();
        for (FileStatus match : matches(false)) {
            contents(match).stream().filter(file -> !file.directory()).forEach(files::add);
        }
        return files;
    }

    /** For each part, the deepest location that all it can ever match lies at or below. */
    public List<Location> roots() throws IOException {
        List<Location> roots = new ArrayList<>();
        for (String part : parts()) {
            Location root = Location.parse(part);
            while (!literal
                    && Glob.isPattern(root.path())
                    && Storage.of(root).status(root).isEmpty()) {
                root = root.parent();
            }
            roots.add(root);
        }
        return roots;
    }

    private static List<FileStatus> contents(FileStatus match) throws IOException {
        if (!match.directory()) {
            return List.of(match);
        }
        return Storage.of(match.location()).list(match.location()).stream()
                .filter(entry -> !isHidden(entry.location().name()))
                .toList();
    }

    private List<FileStatus> matches(boolean required) throws IOException {
        List<FileStatus> matches = new ArrayList<>();
        for (String part : parts()) {
            List<FileStatus> found = match(part);
            if (found.isEmpty() && required) {
                Location missing = Location.parse(part);
                boolean pattern = !literal && Glob.isPattern(part);
                throw new FileNotFoundException(
                        "The input " + missing + (pattern ? " matches no file" : " does not exist")
                                + ". Check the path; a relative one starts at the working directory.");
            }
            matches.addAll(found);
        }
        return matches;
    }

    private List<String> parts() {
        List<String> parts = literal ? List.of(text) : Glob.splitAtCommas(text);
        if (parts.size() == 1 || commasArePartOfAName()) {
            return List.of(text);
        }
        return parts.stream().filter(part -> !part.isEmpty()).toList();
    }

    private boolean commasArePartOfAName() {
        try {
            return !match(text).isEmpty();
        } catch (IOException | IllegalArgumentException noSingleName) {
            // A long list exceeds the longest path. A real fault shows again when the parts are looked up.
            return false;
        }
    }

    private List<FileStatus> match(String part) throws IOException {
        Location location = Location.parse(part);
        Storage storage = Storage.of(location);
        if (literal) {
            return storage.status(location).stream().toList();
        }
        // Braces may be part of the name of a directory above the pattern.
        List<FileStatus> asWritten = match(storage, location);
        if (!asWritten.isEmpty() || part.indexOf('{') < 0) {
            return asWritten;
        }
        TreeMap<Location, FileStatus> distinct = new TreeMap<>();
        for (String alternative : Glob.expandBraces(part)) {
            match(storage, Location.parse(alternative)).forEach(file -> distinct.put(file.location(), file));
        }
        return List.copyOf(distinct.values());
    }

    private static List<FileStatus> match(Storage storage, Location pattern) throws IOException {
        if (!Glob.isPattern(pattern.path())) {
            return storage.status(pattern).stream().toList();
        }
        List<FileStatus> matches = new ArrayList<>();
        for (FileStatus parent : match(storage, pattern.parent())) {
            if (parent.directory()) {
                matchIn(storage, parent.location(), pattern, matches);
            }
        }
        return matches;
    }

    private static void matchIn(Storage storage, Location directory, Location pattern, List<FileStatus> matches)
            throws IOException {
        String name = pattern.name();
        List<FileStatus> entries;
        if (!Glob.isPattern(name)) {
            storage.status(directory.resolveNameOf(pattern)).ifPresent(matches::add);
            return;
        }
        try {
            entries = storage.list(directory);
        } catch (NoSuchFileException vanished) {
            return;
        }
        // Looked for in the listing, because a long pattern is no legal name to ask about.
        Optional<FileStatus> exact = entries.stream()
                .filter(entry -> entry.location().name().equals(name))
                .findAny();
        if (exact.isPresent() && name.indexOf('*') < 0) {
            matches.add(exact.get());
            return;
        }
        Pattern regex = Glob.compile(name);
        for (FileStatus entry : entries) {
            String found = entry.location().name();
            if ((isHidden(name) || !isHidden(found)) && regex.matcher(found).matches()) {
                matches.add(entry);
            }
        }
    }

    @Override
    public String toString() {
        return literal ? Location.parse(text).toString() : text.replaceAll("://[^/@]*:[^/@]*@", "://");
    }
}
