package io.tidemill.state.internal.log;

import io.tidemill.journal.internal.Journal;
import io.tidemill.journal.internal.JournalException;
import io.tidemill.journal.internal.JournalWriter;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.files.CheckpointDirectory;
import java.io.Closeable;
import java.io.IOException;
import java.util.function.Consumer;

/** Writes records to the checkpoint's journal, keeps the manifest in step, and opens each segment with it. For one thread. */
public final class CheckpointLogWriter implements Closeable {
    private final JournalWriter journal;
    private final Manifest manifest;

    private CheckpointLogWriter(JournalWriter journal, Manifest manifest) {
        this.journal = journal;
        this.manifest = manifest;
    }

    /** Takes over a log that must still be as it was when {@code manifest} was recovered. */
    public static CheckpointLogWriter takeOver(CheckpointDirectory directory, Manifest manifest) throws IOException {
        return claim(directory, manifest, () -> {
            if (ManifestRecovery.hasMovedOn(directory, manifest)) {
                throw directory.inUse();
            }
        });
    }

    /** Takes over a log and continues from {@code manifest}, whatever has been logged after it. */
    public static CheckpointLogWriter overrule(CheckpointDirectory directory, Manifest manifest) throws IOException {
        return claim(directory, manifest, () -> {});
    }

    private static CheckpointLogWriter claim(
            CheckpointDirectory directory, Manifest manifest, Journal.Precondition precondition) throws IOException {
        try {
            CheckpointLogWriter writer = new CheckpointLogWriter(
                    directory.journal().takeOver(manifest.current().number(), precondition), manifest);
            try {
                writer.writeManifest();
                return writer;
            } catch (IOException | RuntimeException failure) {
                try (writer) {
                    throw failure;
                }
            }
        } catch (JournalException.Fenced byARival) {
            throw directory.inUse();
        }
    }

    private void writeManifest() throws IOException {
        manifest.ownedBy(journal.epoch());
        appendEntry(manifest::write);
        manifest.enter(journal.segment(), journal.position());
        journal.sync();
    }

    /** Applies a record to the manifest. It is durable after the journal's next sync. */
    public void append(LogRecord record) {
        appendEntry(record::write);
        manifest.apply(record, journal.position());
    }

    private void appendEntry(Consumer<ByteWriter> content) {
        ByteWriter entry = new ByteWriter(512);
        content.accept(entry);
        journal.append(entry.toArray());
    }

    /** Syncs, and begins the next segment. */
    public void roll() throws IOException {
        journal.roll();
        writeManifest();
    }

    /** For all but appending and rolling, which must go through this object. */
    public JournalWriter journal() {
        return journal;
    }

    /** Drops whatever has not been synced. */
    @Override
    public void close() throws IOException {
        journal.close();
    }
}
