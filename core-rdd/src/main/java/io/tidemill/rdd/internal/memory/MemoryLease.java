package io.tidemill.rdd.internal.memory;

import io.tidemill.rdd.internal.plan.MemoryShare;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One holder's share of the memory budget, and its spill files. A task's leases end with the task, unless the memory manager
 * has been asked to {@linkplain MemoryManager#keep keep} them. Only one thread at a time may call {@link #cover}.
 */
public final class MemoryLease implements MemoryShare, AutoCloseable {
    private final MemoryManager memoryManager;
    private final List<SpillFile> files = new ArrayList<>(0);
    private long reserved;
    private long deletedBytes;
    private volatile boolean kept;

    MemoryLease(MemoryManager memoryManager) {
        this.memoryManager = memoryManager;
    }

    /** The memory manager that granted it. */
    public MemoryManager memoryManager() {
        return memoryManager;
    }

    /**
     * Reserves up to {@code bytes} in all, evicting what is stored if need be. If that fails the holder must spill. It
     * never fails below {@link MemoryManager#guaranteedBytes()}, so that every task makes progress.
     */
    @Override
    public boolean cover(long bytes) {
        return bytes <= reserved || reserve(bytes, null, bytes <= memoryManager.guaranteedBytes());
    }

    /** As {@link #cover}, but with no guarantee, and without evicting anything that {@code owner} has stored. */
    public boolean coverSparing(long bytes, Object owner) {
        return bytes <= reserved || reserve(bytes, owner, false);
    }

    private boolean reserve(long bytes, @Nullable Object spared, boolean regardless) {
        // Asking for more than is needed keeps most records away from the shared counter.
        long more = bytes - reserved + Math.min(bytes + 1024, memoryManager.stepBytes());
        if (!memoryManager.reserve(more, spared, regardless)) {
            return false;
        }
        synchronized (this) {
            reserved += more;
        }
        return true;
    }

    @Override
    public synchronized void shrinkTo(long bytes) {
        if (bytes < reserved) {
            memoryManager.release(reserved - bytes);
            reserved = bytes;
        }
    }

    /** A new, empty file, which is deleted when the lease ends. */
    public SpillFile newFile() throws IOException {
        SpillFile file = memoryManager.newFile();
        synchronized (this) {
            files.add(file);
        }
        return file;
    }

    /** How many bytes have been written to its files. */
    public synchronized long spilledBytes() {
        long bytes = deletedBytes;
        for (SpillFile file : files) {
            bytes += file.length();
        }
        return bytes;
    }

    void markKept() {
        kept = true;
    }

    /** Ends the lease, unless it is being kept. Safe to repeat. */
    @Override
    public void close() {
        if (!kept) {
            end();
        }
    }

    synchronized void end() {
        shrinkTo(0);
        for (SpillFile file : files) {
            deletedBytes += file.length();
            file.delete();
        }
        files.clear();
    }
}
