package io.tidemill.state.internal.log;

import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.MalformedBytesException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.zip.Deflater;
import java.util.zip.InflaterInputStream;

/**
 * An edit that is stored compressed. A manifest is built whole on the heap and opens every segment, and the entries of
 * a large progress table, such as that of a watched directory, are much alike.
 */
record PackedEdit(ManifestEdit edit) implements LogRecord {
    static final int TYPE = 9;

    private static final int BUFFER_BYTES = 1 << 13;

    @Override
    public void write(ByteWriter out) {
        ByteWriter plain = new ByteWriter(BUFFER_BYTES);
        edit.write(plain);
        ByteWriter packed = new ByteWriter(BUFFER_BYTES);
        Deflater deflater = new Deflater(Deflater.BEST_SPEED);
        try {
            deflater.setInput(plain.array(), 0, plain.size());
            deflater.finish();
            byte[] buffer = new byte[BUFFER_BYTES];
            while (!deflater.finished()) {
                packed.write(buffer, 0, deflater.deflate(buffer));
            }
        } finally {
            deflater.end();
        }
        out.writeByte(TYPE);
        out.writeBlock(packed.toArray());
    }

    @Override
    public void applyTo(Manifest manifest) {
        edit.applyTo(manifest);
    }

    static PackedEdit read(ByteReader in) {
        try (InputStream plain = new InflaterInputStream(new ByteArrayInputStream(in.readBlock()))) {
            return new PackedEdit(ManifestEdit.readNested(new ByteReader(plain.readAllBytes())));
        } catch (IOException e) {
            throw new MalformedBytesException("an edit cannot be inflated (" + e.getMessage() + ")");
        }
    }
}
