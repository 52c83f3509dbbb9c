package io.tidemill.system.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.rdd.internal.storage.StorageProvider;
import io.tidemill.rdd.internal.storage.SyncedOutput;
import io.tidemill.testkit.Await;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * One run of a program, and the disk as that run sees it: without locks, and with at most one fault. A process that has
 * died runs on until it notices, but can no longer touch the disk.
 */
public final class SimulatedProcess implements Storage {
    private static final InheritableThreadLocal<SimulatedProcess> CURRENT = new InheritableThreadLocal<>();

    private final SimulatedDisk disk;
    private final Sabotage sabotage;
    private final List<String> trace;
    private final Turns turns = new Turns();
    private final Map<Object, Location> open = new ConcurrentHashMap<>();

    private @Nullable Fault fault;
    private int operationsBeforeFault = -1;
    private double progress;
    private Runnable onFault = () -> {};
    private BiConsumer<String, String> observer = (operation, path) -> {};
    private volatile boolean struck;

    /** Serves the scheme {@code simulated} to the threads of a simulated process. */
    public static final class Provider implements StorageProvider {
        @Override
        public Optional<Storage> storageFor(Location location) {
            return Optional.ofNullable(location.scheme().equals(SimulatedDisk.ROOT.scheme()) ? CURRENT.get() : null);
        }
    }

    private interface Operation<T> {
        T run() throws IOException;
    }

    private interface Effect {
        void run() throws IOException;
    }

    /** Each operation adds a line to {@code trace}. */
    SimulatedProcess(SimulatedDisk disk, Sabotage sabotage, List<String> trace) {
        this.disk = disk;
        this.sabotage = sabotage;
        this.trace = trace;
    }

    /**
     * @param progress from 0 to 1, how far the operation gets. From a half on, one that is atomic takes effect
     * @param onFault runs at that moment, while the process stands still
     */
    void failAfter(int operations, Fault fault, double progress, Runnable onFault) {
        this.operationsBeforeFault = operations;
        this.fault = fault;
        this.progress = progress;
        this.onFault = onFault;
    }

    /** Hears of each operation and its path, before it happens and while the process stands still. */
    void observe(BiConsumer<String, String> observer) {
        this.observer = observer;
    }

    Turns turns() {
        return turns;
    }

    boolean wasStruck() {
        return struck;
    }

    boolean isDead() {
        return struck && (fault == Fault.CRASH || fault == Fault.POWER_LOSS);
    }

    /** Runs a program to its end, checks that it leaves no thread and no open file, and returns what it threw. */
    Optional<Throwable> run(Callable<?> program) {
        AtomicReference<Throwable> thrown = new AtomicReference<>();
        Thread main = turns.newThread(() -> {
            CURRENT.set(this);
            thrown.set(catchThrowable(program::call));
        });
        main.start();
        Turns.join(main, Await.PATIENCE);
        assertThat(turns.survivors()).as("threads left behind").isEmpty();
        assertThat(open.values()).as("files left open").isEmpty();
        return Optional.ofNullable(thrown.get());
    }

    /** Lets background work finish. */
    void idle() {
        turns.awaitTurn();
    }

    @Override
    public InputStream read(Location file, long offset) throws IOException {
        SimulatedDisk.Node node = operate("open", file, () -> disk.existing(file));
        return opened(file, new InputStream() {
            private long position = offset;

            @Override
            public int read() throws IOException {
                byte[] one = new byte[1];
                return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
            }

            @Override
            public int read(byte[] target, int at, int length) throws IOException {
                int count = operate("read", file, () -> disk.read(node, position, target, at, length));
                position += Math.max(0, count);
                return count;
            }

            @Override
            public void close() {
                open.remove(this);
            }
        });
    }

    @Override
    public SyncedOutput create(Location file) throws IOException {
        SimulatedDisk.Node node = operate("create", file, () -> disk.create(file, false));
        boolean late = sabotage.loggingLate() && file.parent().path().endsWith("/checkpoint/log");
        return opened(file, new SyncedOutput() {
            private byte[] heldBack = new byte[0];
            private int writes;

            @Override
            public void write(byte[] bytes, int offset, int length) throws IOException {
                if (begin("write", file)) {
                    disk.append(node, bytes, offset, (int) (progress * length));
                    throw failure();
                }
                disk.append(node, heldBack, 0, heldBack.length);
                // After the manifest and the first edit, a stepped stream writes plans and commits in turn.
                boolean isPlan = late && ++writes > 2 && writes % 2 == 1;
                heldBack = Arrays.copyOfRange(bytes, offset, isPlan ? offset + length : offset);
                disk.append(node, bytes, offset, isPlan ? 0 : length);
            }

            @Override
            public void sync() throws IOException {
                perform("sync", file, () -> syncUnlessSabotaged(file, node));
            }

            @Override
            public void close() {
                open.remove(this);
            }
        });
    }

    @Override
    public Optional<FileStatus> status(Location location) throws IOException {
        return operate("status", location, () -> disk.status(location));
    }

    @Override
    public List<FileStatus> list(Location directory) throws IOException {
        return operate("list", directory, () -> disk.list(directory));
    }

    /** In the steps that it takes on a local disk. */
    @Override
    public void rename(Location from, Location to) throws IOException {
        if (disk.status(from).filter(FileStatus::directory).isPresent()) {
            perform("rename", to, () -> disk.move(from, to, false));
        } else {
            perform("link", to, () -> disk.link(from, to));
            delete(from);
        }
    }

    @Override
    public void replace(Location from, Location to) throws IOException {
        perform("replace", to, () -> disk.move(from, to, true));
    }

    @Override
    public boolean delete(Location location) throws IOException {
        return operate("delete", location, () -> disk.delete(location));
    }

    /** In the steps that it takes on a local disk. */
    @Override
    public void createDirectories(Location directory) throws IOException {
        if (disk.status(directory).isEmpty()) {
            createDirectories(directory.parent());
            perform("create", directory, () -> {
                if (disk.status(directory).isEmpty()) {
                    disk.create(directory, true);
                }
            });
        }
        syncDirectory(directory.parent());
    }

    @Override
    public void settle(Location file) throws IOException {
        perform("sync", file, () -> syncUnlessSabotaged(file, disk.existing(file)));
    }

    @Override
    public void syncDirectory(Location directory) throws IOException {
        settle(directory);
    }

    @Override
    public Optional<Closeable> tryLock(Location file) throws IOException {
        perform("lock", file, () -> {});
        Object lock = opened(file, new Object());
        return Optional.of(() -> open.remove(lock));
    }

    private void syncUnlessSabotaged(Location location, SimulatedDisk.Node node) {
        if (!sabotage.unsynced().test(location.path())) {
            disk.sync(node);
        }
    }

    private <T> T opened(Location file, T handle) {
        open.put(handle, file);
        return handle;
    }

    private void perform(String name, Location location, Effect effect) throws IOException {
        operate(name, location, () -> {
            effect.run();
            return true;
        });
    }

    private <T> T operate(String name, Location location, Operation<T> operation) throws IOException {
        if (!begin(name, location)) {
            return operation.run();
        }
        if (progress >= 0.5 && fault != Fault.FULL_DISK) {
            try {
                operation.run();
            } catch (IOException hiddenByTheFault) {
                throw failure();
            }
        }
        throw failure();
    }

    /** Throws if an earlier fault prevents the operation, and tells whether the fault strikes it. */
    private boolean begin(String name, Location location) throws IOException {
        turns.awaitTurn();
        if (name.equals("create") && location.parent().name().equals("snapshots")) {
            turns.beforeUpload();
            turns.awaitTurn();
        }
        boolean needsSpace = name.equals("write") || name.equals("create");
        if (isDead() || (struck && fault == Fault.FULL_DISK && needsSpace)) {
            throw failure();
        }
        trace.add(name + " " + location.path());
        observer.accept(name, location.path());
        if (operationsBeforeFault < 0 || operationsBeforeFault-- > 0) {
            return false;
        }
        trace.add("-- " + fault);
        struck = true;
        onFault.run();
        if (fault == Fault.TAKEOVER || fault == Fault.SHARD_LOST) {
            trace.add("-- the process goes on");
            return false;
        }
        return fault != Fault.FULL_DISK || needsSpace;
    }

    private IOException failure() {
        return new IOException(fault == Fault.FULL_DISK ? "No space left on device" : "Input/output error");
    }
}
