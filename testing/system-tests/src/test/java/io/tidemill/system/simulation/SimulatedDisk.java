package io.tidemill.system.simulation;

import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import java.io.IOException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A file system in memory that remembers what has been synced. It promises no more than {@link Storage} does: until its
 * directory is synced, each change of names stands or falls by itself, and until a file is synced, its tail may be cut
 * anywhere and have holes. Thread-safe.
 */
final class SimulatedDisk {
    static final Location ROOT = Location.parse("simulated://disk/");

    private final List<Node> nodes = new ArrayList<>();
    private final Node root = newNode(true);
    /** Oldest first. The links of one change, such as the two ends of a rename, stand or fall together. */
    private final List<List<Link>> unsynced = new ArrayList<>();

    private long clock;

    /** A file or a directory, under whatever names it has. */
    static final class Node {
        private final int inode;
        private final boolean directory;
        private final Map<String, Node> entries = new TreeMap<>();
        private final Map<String, Node> durableEntries = new TreeMap<>();
        private byte[] bytes = new byte[0];
        private int length;
        private int syncedLength;
        private long modified;

        private Node(int inode, boolean directory) {
            this.inode = inode;
            this.directory = directory;
        }
    }

    private record Slot(Node directory, String name) {
        @Nullable
        Node node() {
            return directory.entries.get(name);
        }

        Link to(@Nullable Node after) {
            return new Link(this, node(), after);
        }
    }

    private record Link(
            Slot slot, @Nullable Node before, @Nullable Node after) {
        void applyTo(Map<String, Node> entries) {
            entries.compute(slot.name, (name, old) -> after);
        }

        void makeDurable() {
            applyTo(slot.directory.durableEntries);
        }

        boolean followsWhatIsDurable() {
            return Objects.equals(slot.directory.durableEntries.get(slot.name), before);
        }
    }

    /** Another disk that shows what this one does now, all of it durable. */
    synchronized SimulatedDisk copy() {
        SimulatedDisk copy = new SimulatedDisk();
        copy.clock = clock;
        nodes.stream().skip(1).forEach(node -> copy.newNode(node.directory));
        for (Node node : nodes) {
            Node twin = copy.nodes.get(node.inode);
            node.entries.forEach((name, entry) -> twin.entries.put(name, copy.nodes.get(entry.inode)));
            twin.durableEntries.putAll(twin.entries);
            twin.bytes = Arrays.copyOf(node.bytes, node.length);
            twin.length = node.length;
            twin.syncedLength = node.length;
            twin.modified = node.modified;
        }
        return copy;
    }

    synchronized Node existing(Location location) throws NoSuchFileException {
        return find(location).orElseThrow(() -> new NoSuchFileException(location.toString()));
    }

    synchronized Optional<FileStatus> status(Location location) {
        return find(location).map(node -> statusOf(location, node));
    }

    synchronized List<FileStatus> list(Location directory) throws IOException {
        return existing(directory).entries.entrySet().stream()
                .map(entry -> statusOf(directory.resolve(entry.getKey()), entry.getValue()))
                .toList();
    }

    synchronized int read(Node file, long position, byte[] target, int offset, int length) {
        int count = (int) Math.min(length, file.length - position);
        if (count <= 0) {
            return length == 0 ? 0 : -1;
        }
        System.arraycopy(file.bytes, (int) position, target, offset, count);
        return count;
    }

    synchronized byte[] content(Location file) throws IOException {
        Node node = existing(file);
        return Arrays.copyOf(node.bytes, node.length);
    }

    synchronized Node create(Location location, boolean directory) throws IOException {
        Slot slot = freeSlot(location);
        Node node = newNode(directory);
        change(slot.to(node));
        return node;
    }

    synchronized void append(Node file, byte[] bytes, int offset, int length) {
        if (file.length + length > file.bytes.length) {
            file.bytes = Arrays.copyOf(file.bytes, 2 * file.length + length);
        }
        System.arraycopy(bytes, offset, file.bytes, file.length, length);
        file.length += length;
        file.modified = ++clock;
    }

    synchronized void link(Location from, Location to) throws IOException {
        change(freeSlot(to).to(existing(from)));
    }

    synchronized void move(Location from, Location to, boolean replacing) throws IOException {
        Node node = existing(from);
        change(slotOf(from).to(null), (replacing ? slotOf(to) : freeSlot(to)).to(node));
    }

    synchronized boolean delete(Location location) throws IOException {
        Optional<Node> node = find(location);
        if (node.isPresent()) {
            if (!node.get().entries.isEmpty()) {
                throw new DirectoryNotEmptyException(location.toString());
            }
            change(slotOf(location).to(null));
        }
        return node.isPresent();
    }

    /** For a directory, makes its changes durable, and the earlier ones elsewhere without which they make no sense. */
    synchronized void sync(Node node) {
        node.syncedLength = node.length;
        syncSlots(slot -> slot.directory.equals(node));
    }

    /** Makes one name durable, without doing the job the favour of syncing its changes in that directory. */
    synchronized void syncName(Location location) throws IOException {
        syncSlots(slotOf(location)::equals);
    }

    private void syncSlots(Predicate<Slot> wanted) {
        Set<Slot> touched = new HashSet<>();
        Deque<List<Link>> durable = new ArrayDeque<>();
        for (int i = unsynced.size() - 1; i >= 0; i--) {
            if (unsynced.get(i).stream().anyMatch(link -> wanted.test(link.slot) || touched.contains(link.slot))) {
                unsynced.get(i).forEach(link -> touched.add(link.slot));
                durable.push(unsynced.remove(i));
            }
        }
        durable.forEach(change -> change.forEach(Link::makeDurable));
    }

    /** A third of the losses take all that was not synced. */
    synchronized void losePower(Random random) {
        boolean total = random.nextInt(3) == 0;
        for (List<Link> change : unsynced) {
            if (!total && random.nextBoolean() && change.stream().allMatch(Link::followsWhatIsDurable)) {
                change.forEach(Link::makeDurable);
            }
        }
        unsynced.clear();
        for (Node node : nodes) {
            node.entries.clear();
            node.entries.putAll(node.durableEntries);
            if (node.length > node.syncedLength) {
                node.length = total ? node.syncedLength : tear(node, random);
                node.syncedLength = node.length;
            }
        }
    }

    private static int tear(Node file, Random random) {
        int length = random.nextBoolean() ? file.length : random.nextInt(file.syncedLength, file.length + 1);
        if (random.nextBoolean()) {
            int hole = random.nextInt(file.syncedLength, length + 1);
            byte stale = random.nextBoolean() ? 0 : (byte) random.nextInt();
            Arrays.fill(file.bytes, hole, random.nextInt(hole, length + 1), stale);
        }
        return length;
    }

    private void change(Link... links) {
        for (Link link : links) {
            link.applyTo(link.slot.directory.entries);
        }
        unsynced.add(List.of(links));
    }

    private Node newNode(boolean directory) {
        Node node = new Node(nodes.size(), directory);
        nodes.add(node);
        return node;
    }

    private Optional<Node> find(Location location) {
        String path = location.path();
        Node node = root;
        for (int from = 1; node != null && from < path.length(); ) {
            int slash = path.indexOf('/', from);
            int end = slash < 0 ? path.length() : slash;
            node = node.entries.get(path.substring(from, end));
            from = end + 1;
        }
        return Optional.ofNullable(node);
    }

    private Slot slotOf(Location location) throws IOException {
        return new Slot(existing(location.parent()), location.name());
    }

    private Slot freeSlot(Location location) throws IOException {
        Slot slot = slotOf(location);
        if (slot.node() != null) {
            throw new FileAlreadyExistsException(location.toString());
        }
        return slot;
    }

    private static FileStatus statusOf(Location location, Node node) {
        return new FileStatus(location, node.directory, node.length, node.modified, Integer.toString(node.inode));
    }
}
