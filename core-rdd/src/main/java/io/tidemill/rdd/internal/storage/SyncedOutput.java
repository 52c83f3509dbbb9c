package io.tidemill.rdd.internal.storage;

import java.io.IOException;
import java.io.OutputStream;

/** An unbuffered stream into a new file, for one thread at a time. Closing does not sync; an interrupt does not close. */
public abstract class SyncedOutput extends OutputStream {
    /** Makes all bytes written so far durable and visible to readers. Writing may go on afterwards. */
    public abstract void sync() throws IOException;

    @Override
    public abstract void write(byte[] bytes, int offset, int length) throws IOException;

    @Override
    public void write(int value) throws IOException {
        write(new byte[] {(byte) value}, 0, 1);
    }
}
