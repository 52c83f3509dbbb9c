package io.tidemill.cluster.internal.rdd;

import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Step;
import io.tidemill.rdd.internal.serial.Erased;
import io.tidemill.rdd.internal.serial.SizeMeter;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;

/** A run of a cached partition's elements: objects while Spark keeps it in memory, our encoding when Spark moves it. */
public final class Chunk implements Serializable {
    private static final long serialVersionUID = 1L;
    private static final long BYTES = 1 << 16;

    private transient List<Object> elements = new ArrayList<>();

    private Chunk() {}

    /** The chunks that hold a partition's elements. */
    public static Cursor<Chunk> packed(Cursor<Object> partition) {
        Iterator<Object> remaining = partition.iterator();
        SizeMeter meter = new SizeMeter();
        return out -> {
            Chunk chunk = new Chunk();
            for (long bytes = 0; bytes < BYTES && remaining.hasNext(); ) {
                Object element = remaining.next();
                chunk.elements.add(element);
                bytes += Long.BYTES + meter.next(element);
            }
            if (!chunk.elements.isEmpty()) {
                out.accept(chunk);
            }
            return !chunk.elements.isEmpty();
        };
    }

    /** Undoes {@link #packed}. */
    public static Step<Object, Object> unpacking() {
        return Step.flatMap(chunk -> ((Chunk) chunk).elements.iterator());
    }

    private void writeObject(ObjectOutputStream out) throws IOException {
        out.writeObject(Wire.encode(elements));
    }

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
        elements = Erased.cast(Wire.decode((byte[]) in.readObject()));
    }
}
