package io.tidemill.state.internal.log;

import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteWriter;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;

/** A batch as logged before it runs. {@code details} is text, so that tools can show it without the application. */
public record BatchPlan(long id, long timeMillis, Map<String, String> details) implements LogRecord {
    static final int TYPE = 2;

    public BatchPlan {
        details = Collections.unmodifiableMap(new LinkedHashMap<>(details));
    }

    @Override
    public void write(ByteWriter out) {
        out.writeByte(TYPE);
        out.writeVarint(id);
        out.writeSigned(timeMillis);
        writeText(details, out);
    }

    static BatchPlan read(ByteReader in) {
        return new BatchPlan(in.readVarint(), in.readSigned(), readText(in));
    }

    @Override
    public void applyTo(Manifest manifest) {
        manifest.plan(this);
    }

    private static void writeText(Map<String, String> text, ByteWriter out) {
        out.writeAll(text.entrySet(), (entry, to) -> {
            to.writeString(entry.getKey());
            to.writeString(entry.getValue());
        });
    }

    private static Map<String, String> readText(ByteReader in) {
        Map<String, String> text = new LinkedHashMap<>();
        for (int left = in.readCount(); left > 0; left--) {
            text.put(in.readString(), in.readString());
        }
        return text;
    }
}
