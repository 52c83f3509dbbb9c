package io.tidemill.state.internal.log;

import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.MalformedBytesException;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.state.internal.files.KeyGroups;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What the log adds up to at some record: everything in a checkpoint but the entries of its states. Each segment begins
 * with one, so recovery reads only the newest. For one thread.
 */
public final class Manifest {
    private static final int TYPE = 7;
    private static final int FORMAT_ONE_TYPE = 1;

    private final String checkpointId;
    private final KeyGroups keyGroups;
    private final StateCatalog catalog = new StateCatalog();
    private final ProgressTables progress = new ProgressTables();
    private final Map<String, List<DataFileRef>> staged = new LinkedHashMap<>();
    private String streamId;
    private long epoch;
    private long lastBatch;
    private long lastTimeMillis;
    private @Nullable BatchPlan pending;

    /** Oldest first, and never empty. */
    private List<StateSnapshot> snapshots = List.of(StateSnapshot.EMPTY);

    /** The earlier segments that hold the commits since the oldest snapshot. */
    private List<CheckpointSegment> earlier = List.of();

    private CheckpointSegment current = new CheckpointSegment(0, 0, 0, 0, 0);
    private long unweighedFileBytes;

    private Manifest(String checkpointId, KeyGroups keyGroups, String streamId) {
        this.checkpointId = checkpointId;
        this.keyGroups = keyGroups;
        this.streamId = streamId;
    }

    /** The manifest of a checkpoint that does not exist yet. */
    public static Manifest blank(KeyGroups keyGroups) {
        return new Manifest(UUID.randomUUID().toString(), keyGroups, "");
    }

    String checkpointId() {
        return checkpointId;
    }

    /** Empty in a backup, which takes a new one each time it is restored. */
    public String streamId() {
        return streamId;
    }

    /** Makes what follows another stream in the eyes of the sinks, which have seen nothing of its next batch. */
    public void restartAs(String newStreamId) {
        streamId = newStreamId;
        pending = null;
        staged.clear();
    }

    /** The epoch of the owner that wrote the current segment, or 0 if that is of format 1. */
    public long epoch() {
        return epoch;
    }

    void ownedBy(long ownersEpoch) {
        epoch = ownersEpoch;
    }

    public KeyGroups keyGroups() {
        return keyGroups;
    }

    public StateCatalog catalog() {
        return catalog;
    }

    public ProgressTables progress() {
        return progress;
    }

    public long lastBatch() {
        return lastBatch;
    }

    public long lastTimeMillis() {
        return lastTimeMillis;
    }

    public Optional<BatchPlan> pending() {
        return Optional.ofNullable(pending);
    }

    public Map<String, List<DataFileRef>> staged() {
        return Collections.unmodifiableMap(staged);
    }

    public List<StateSnapshot> snapshots() {
        return snapshots;
    }

    public StateSnapshot latestSnapshot() {
        return snapshots.get(snapshots.size() - 1);
    }

    /** The segment of the last record, as far as that record. Its number is 0 in a blank manifest. */
    public CheckpointSegment current() {
        return current;
    }

    /** The segments that hold the commits after a retained batch, oldest first. */
    public List<CheckpointSegment> segmentsAfter(long batch) {
        List<CheckpointSegment> found = new ArrayList<>();
        for (CheckpointSegment segment : earlier) {
            if (segment.lastBatch() > batch) {
                found.add(segment);
            }
        }
        if (current.lastBatch() > Math.max(batch, current.baseBatch())) {
            found.add(current);
        }
        return found;
    }

    /** The segments that hold the commits after the oldest snapshot, oldest first. */
    public List<CheckpointSegment> retainedSegments() {
        return segmentsAfter(snapshots.get(0).batch());
    }

    boolean isUnused() {
        return lastBatch == 0
                && pending == null
                && catalog.states().isEmpty()
                && progress.view().isEmpty();
    }

    /** Replaces the snapshots, and forgets the segments that they no longer need. */
    public void retain(List<StateSnapshot> retained) {
        snapshots = List.copyOf(retained);
        earlier = earlier.stream()
                .filter(segment -> segment.lastBatch() > retained.get(0).batch())
                .toList();
    }

    void plan(BatchPlan plan) {
        if (pending != null || plan.id() <= lastBatch) {
            throw new MalformedBytesException("batch " + plan.id() + " cannot be planned after batch "
                    + (pending == null ? lastBatch : pending.id()));
        }
        pending = plan;
    }

    void stage(StagedOutput output) {
        if (pending == null) {
            throw new MalformedBytesException("output is staged outside a batch");
        }
        staged.put(output.sink(), output.parts());
    }

    void commit(BatchCommit commit) {
        if (pending == null || pending.id() != commit.batch()) {
            throw new MalformedBytesException("batch " + commit.batch() + " is committed without a plan");
        }
        lastBatch = pending.id();
        lastTimeMillis = pending.timeMillis();
        pending = null;
        staged.clear();
        for (StateDelta changes : commit.changes()) {
            catalog.change(lastBatch, changes);
            unweighedFileBytes += changes.file() == null ? 0 : changes.file().length();
        }
        commit.edit().applyTo(this);
    }

    void addSnapshot(StateSnapshot snapshot, long retainFrom) {
        if (snapshot.batch() < latestSnapshot().batch()
                || snapshot.completeAt() > lastBatch
                || retainFrom > snapshot.batch()) {
            throw new MalformedBytesException("a snapshot is out of order");
        }
        snapshot.requireCovers(keyGroups);
        retain(Stream.concat(snapshots.stream(), Stream.of(snapshot))
                .filter(kept -> kept.batch() >= retainFrom)
                .toList());
    }

    /** Applies the record that ends at {@code end} in the current segment. */
    void apply(LogRecord record, long end) {
        record.applyTo(this);
        long weight = current.weight() + end - current.length() + unweighedFileBytes;
        current = new CheckpointSegment(current.number(), end, current.baseBatch(), lastBatch, weight);
        unweighedFileBytes = 0;
    }

    /** Moves on to a segment whose first frame, this manifest, ends at {@code end}. */
    void enter(long number, long end) {
        earlier = List.copyOf(retainedSegments());
        current = new CheckpointSegment(number, end, lastBatch, lastBatch, 0);
    }

    void write(ByteWriter out) {
        out.writeByte(TYPE);
        out.writeString(checkpointId);
        out.writeVarint(keyGroups.count());
        out.writeString(streamId);
        out.writeVarint(epoch);
        out.writeVarint(lastBatch);
        out.writeSigned(lastTimeMillis);
        out.writeAll(snapshots, StateSnapshot::write);
        out.writeAll(retainedSegments(), CheckpointSegment::write);
        catalog.write(out);
        List<LogRecord> rest = new ArrayList<>(progress.asEdits());
        pending().ifPresent(rest::add);
        staged.forEach((sink, parts) -> rest.add(new StagedOutput(sink, parts)));
        out.writeAll(rest, LogRecord::write);
    }

    static Manifest read(ByteReader in) {
        int type = in.readByte();
        if (type != TYPE && type != FORMAT_ONE_TYPE) {
            throw new MalformedBytesException("it is no manifest");
        }
        Manifest manifest = new Manifest(in.readString(), new KeyGroups(in.readUpTo(KeyGroups.MAX)), in.readString());
        manifest.epoch = type == TYPE ? in.readVarint() : 0;
        manifest.lastBatch = in.readVarint();
        manifest.lastTimeMillis = in.readSigned();
        manifest.snapshots = in.readAll(type == TYPE ? StateSnapshot::read : StateSnapshot::readFormatOne);
        manifest.earlier = in.readAll(CheckpointSegment::parse);
        if (manifest.keyGroups.count() == 0 || manifest.snapshots.isEmpty()) {
            throw new MalformedBytesException("it has no key groups or no snapshot");
        }
        manifest.snapshots.forEach(snapshot -> snapshot.requireCovers(manifest.keyGroups));
        manifest.catalog.read(in);
        in.readAll(LogRecord::readNested).forEach(record -> record.applyTo(manifest));
        Sections.read(in);
        return manifest;
    }
}
