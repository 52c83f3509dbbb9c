package io.tidemill.rdd.internal.serial;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.ObjectStreamClass;
import java.io.OutputStream;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * Java serialization for what nothing else can encode. What such a value holds need not be {@code Serializable} itself.
 * It reads only bytes that the same program wrote.
 */
final class JavaSerialization {
    private JavaSerialization() {}

    static byte[] write(Object root, ValueEncoding encoding) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ObjectOutputStream out = new Out(bytes, root, encoding)) {
            out.writeObject(root);
        }
        return bytes.toByteArray();
    }

    static Object read(byte[] bytes, ValueEncoding encoding) throws IOException {
        try (ObjectInputStream in = new In(bytes, encoding)) {
            return in.readObject();
        } catch (ClassNotFoundException e) {
            throw new IOException("The class " + e.getMessage() + " is not on the class path.", e);
        }
    }

    private static final class Envelope implements Serializable {
        private static final long serialVersionUID = 1L;

        final byte[] contents;

        Envelope(byte[] contents) {
            this.contents = contents;
        }
    }

    private static final class Out extends ObjectOutputStream {
        private final Object root;
        private final ValueEncoding encoding;

        Out(OutputStream out, Object root, ValueEncoding encoding) throws IOException {
            super(out);
            this.root = root;
            this.encoding = encoding;
            enableReplaceObject(true);
        }

        @Override
        protected void annotateClass(Class<?> type) {
            encoding.remember(type);
        }

        @Override
        protected Object replaceObject(Object value) throws IOException {
            return value instanceof Serializable || value == root ? value : new Envelope(encoding.encode(value));
        }
    }

    private static final class In extends ObjectInputStream {
        private final ValueEncoding encoding;

        In(byte[] bytes, ValueEncoding encoding) throws IOException {
            super(new ByteArrayInputStream(bytes));
            this.encoding = encoding;
            enableResolveObject(true);
        }

        @Override
        protected Class<?> resolveClass(ObjectStreamClass description) throws IOException, ClassNotFoundException {
            try {
                return encoding.resolve(description.getName());
            } catch (ClassNotFoundException e) {
                return super.resolveClass(description);
            }
        }

        @Override
        protected @Nullable Object resolveObject(Object value) throws IOException {
            return value instanceof Envelope envelope ? encoding.decode(envelope.contents) : value;
        }
    }
}
