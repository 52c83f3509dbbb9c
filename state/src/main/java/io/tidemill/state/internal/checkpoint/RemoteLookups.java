package io.tidemill.state.internal.checkpoint;

import static java.util.Objects.requireNonNull;

import io.tidemill.rdd.internal.backend.Backend;
import io.tidemill.rdd.internal.backend.JobGroup;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Scan;
import io.tidemill.rdd.internal.plan.ShardId;
import io.tidemill.rdd.internal.plan.Split;
import io.tidemill.rdd.internal.plan.Task;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.attempt.KeyGroupPartitioner;
import io.tidemill.state.internal.attempt.VersionHandle;
import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.codec.StateDecoder;
import io.tidemill.state.internal.codec.StateEncoder;
import io.tidemill.state.internal.codec.StateTypeException;
import io.tidemill.state.internal.codec.TypeRegistry;
import io.tidemill.state.internal.codec.TypeSchema;
import io.tidemill.state.internal.files.KeyGroups;
import io.tidemill.state.internal.keyed.KeyReader;
import java.io.Serializable;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Runs a cluster's lookups as tasks beside their shards, so that the driver needs no state and no RocksDB. Thread-safe. */
final class RemoteLookups {
    private static final String STOPPED = "its stream has stopped";

    private final Backend backend;
    private final Set<JobGroup> running = ConcurrentHashMap.newKeySet();
    private volatile boolean cancelled;

    RemoteLookups(Backend backend) {
        this.backend = backend;
    }

    /** As {@link VersionHandle#lookup}. It waits for a free core on the shard's executor. */
    Optional<Object> lookup(VersionHandle handle, @Nullable Object key, KeyReader reader) {
        TypeRegistry registry = handle.run().on(backend.resources()).registry();
        KeyGroups groups = handle.run().keyGroups();
        int group = KeyGroupPartitioner.groupOf(key, groups, registry, handle.name());
        ShardId shard = new ShardId(groups.taskOf(group, handle.shards()), handle.shards());
        Answer answer = run(new LookupTask(handle, Encoded.of(key, registry, handle.name()), reader, shard));
        if (answer.failure() != null) {
            throw new CheckpointException(answer.failure());
        }
        return Optional.ofNullable(requireNonNull(answer.value()).decode(registry, handle.name()));
    }

    private Answer run(LookupTask task) {
        Origin origin = Origin.of("a lookup", task.handle().name());
        try (JobGroup job = backend.openGroup("lookup")) {
            running.add(job);
            try {
                if (cancelled) {
                    job.cancel(STOPPED);
                }
                return backend.run(origin, new Scan<Answer>(origin, () -> List.of(task)), new ShardResult<Answer>())
                        .get(0);
            } finally {
                running.remove(job);
            }
        }
    }

    /** Makes running and later lookups throw. One that has no executor would otherwise wait for ever. */
    void cancel() {
        cancelled = true;
        running.forEach(job -> job.cancel(STOPPED));
    }

    private record LookupTask(VersionHandle handle, Encoded key, KeyReader reader, ShardId shard)
            implements Split<Answer> {
        @Override
        public Cursor<Answer> open(Task task) {
            TypeRegistry registry = handle.run().on(task.resources()).registry();
            Answer answer;
            try {
                Optional<Object> value = handle.lookup(task.resources(), key.decode(registry, handle.name()), reader);
                answer = new Answer(Encoded.of(value.orElse(null), registry, handle.name()), null);
            } catch (CheckpointException failure) {
                // If a batch has overtaken it, only the driver can try again, with the later version.
                answer = new Answer(null, String.valueOf(failure.getMessage()));
            }
            return Cursor.of(List.of(answer).iterator());
        }
    }

    private record Answer(@Nullable Encoded value, @Nullable String failure) implements Serializable {}

    /** A key or a value as state stores it, since a type that has a codec may have no other way to travel. */
    @SuppressWarnings("ArrayRecordComponent")
    private record Encoded(byte[] bytes, Map<Integer, TypeSchema> schemas) implements Serializable {
        static Encoded of(@Nullable Object value, TypeRegistry registry, String state) {
            StateEncoder encoder = StateEncoder.forValues(registry, Long.MAX_VALUE);
            ByteWriter out = new ByteWriter(32);
            try {
                encoder.encode(value, out);
            } catch (StateTypeException unfit) {
                throw unfit.inState(state);
            }
            return new Encoded(out.toArray(), Map.copyOf(encoder.schemas()));
        }

        @Nullable
        Object decode(TypeRegistry registry, String state) {
            try {
                registry.learn(schemas);
                return StateDecoder.typed(registry).decode(new ByteReader(bytes));
            } catch (StateTypeException unfit) {
                throw unfit.inState(state);
            }
        }
    }
}
