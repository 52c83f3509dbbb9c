package io.tidemill.state.internal.log;

import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.MalformedException;
import io.tidemill.state.internal.codec.Encoder;
import io.tidemill.state.internal.codec.Schema;
import java.io.Serializable;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * What a state holds, or what a task added to that.
 *
 * @param keyTags the types seen in the keys of its first value table, as {@link Encoder#tags} gives them
 */
public record Contents(long entries, long bytes, long keyTags, Map<Integer, Schema> schemas) implements Serializable {
    static final Contents NOTHING = new Contents(0, 0, 0, Map.of());

    Contents plus(Contents added) {
        Map<Integer, Schema> all = schemas;
        if (!added.schemas.isEmpty()) {
            Map<Integer, Schema> merged = new HashMap<>(schemas);
            added.schemas.forEach((id, schema) -> {
                Schema other = merged.put(id, schema);
                if (other != null && !other.equals(schema)) {
                    throw new MalformedException(
                            "the types " + other + " and " + schema + " hash alike, and one needs another name");
                }
            });
            all = Map.copyOf(merged);
        }
        return new Contents(entries + added.entries, bytes + added.bytes, keyTags | added.keyTags, all);
    }

    void write(ByteWriter out) {
        out.writeSigned(entries);
        out.writeSigned(bytes);
        out.writeVarint(keyTags);
        out.writeAll(new TreeMap<>(schemas).values(), Schema::write);
    }

    static Contents read(ByteReader in) {
        return new Contents(in.readSigned(), in.readSigned(), in.readVarint(), byId(in.readAll(Schema::read)));
    }

    private static Map<Integer, Schema> byId(List<Schema> schemas) {
        return schemas.isEmpty()
                ? Map.of()
                : schemas.stream()
                        .collect(Collectors.toUnmodifiableMap(Schema::id, schema -> schema, (first, again) -> first));
    }
}
