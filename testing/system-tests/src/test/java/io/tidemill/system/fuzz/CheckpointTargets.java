package io.tidemill.system.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.connectors.internal.log.SourceLogFuzzing;
import io.tidemill.connectors.socket.LoggedLineFuzzing;
import io.tidemill.journal.internal.FrameFormat;
import io.tidemill.journal.internal.FrameReader;
import io.tidemill.journal.internal.Journal;
import io.tidemill.journal.internal.JournalException;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.files.CheckpointFolder;
import io.tidemill.state.internal.files.DataFileReader;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.state.internal.log.IdentityFile;
import io.tidemill.state.internal.log.Manifest;
import io.tidemill.state.internal.log.ManifestRecovery;
import io.tidemill.state.internal.log.StateCatalog;
import io.tidemill.state.internal.tools.CheckpointVerification;
import io.tidemill.state.internal.tools.CheckpointView;
import io.tidemill.state.internal.tools.StateExport;
import io.tidemill.streaming.internal.progress.PlannedInput;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** A checkpoint's files. The fuzzer's bytes get sound checksums, or they would never reach what lies behind those. */
final class CheckpointTargets {
    private CheckpointTargets() {}

    /** Each part is one record of a segment, which is recovered, verified and exported. */
    static void log(Input input) throws IOException {
        CheckpointDirectory directory = new CheckpointDirectory(emptyDirectory(), false);
        write(directory, CheckpointFolder.LOG, input.parts());
        try {
            Optional<Manifest> manifest = ManifestRecovery.within(directory, 1, record -> true);
            if (manifest.isEmpty()) {
                return;
            }
            IdentityFile.ensure(directory, manifest.get());
            CheckpointVerification.of(directory.root());
            try (CheckpointView view = CheckpointView.open(directory.root())) {
                view.recentBatches(3).forEach(plan -> PlannedInput.parse(plan.details()));
                for (StateCatalog.State state : view.manifest().catalog().states()) {
                    new StateExport(view, state.name())
                            .all(line -> assertThat(line).containsKey("key"));
                }
            }
        } catch (CheckpointException | JournalException.Damaged | JournalException.NewerFormat refusal) {
            assertThat(refusal.getMessage())
                    .containsAnyOf("is damaged", "State '", "cannot be read", "this release does not know");
        }
    }

    /** The first part is a section of entries, and the second the index. */
    static void dataFile(Input input) throws IOException {
        CheckpointDirectory directory = new CheckpointDirectory(emptyDirectory(), false);
        long indexAt = write(directory, CheckpointFolder.SNAPSHOTS, List.of(input.part(0), input.part(1)));
        DataFileRef file = new DataFileRef(CheckpointFolder.SNAPSHOTS, Journal.nameOf(1), indexAt + 1, indexAt, 0, 2);
        try (DataFileReader reader = new DataFileReader(directory, file)) {
            for (int group = 0; group < file.endGroup(); group++) {
                reader.entries(group).writeTo(new ByteWriter(64));
            }
        } catch (CheckpointException | JournalException.Damaged refusal) {
            assertThat(refusal.getMessage()).contains(file.name(), "is damaged");
        }
    }

    static void sourceLog(Input input) throws Exception {
        SourceLogFuzzing.read(
                emptyDirectory().localPath().orElseThrow(),
                input.part(0).number(),
                input.part(1).bytes(),
                input.part(2).bytes(),
                LoggedLineFuzzing.decoder());
    }

    /** The parts are the keys and values of a logged batch's details, in turn. */
    static void loggedInput(Input input) {
        Map<String, String> details = new HashMap<>();
        List<Input> parts = input.parts();
        for (int i = 1; i < parts.size(); i += 2) {
            details.put(parts.get(i - 1).text(), parts.get(i).text());
        }
        List<PlannedInput> sources;
        try {
            sources = PlannedInput.parse(details);
        } catch (CheckpointException refusal) {
            return;
        }
        Map<String, String> again = new HashMap<>();
        for (int number = 0; number < sources.size(); number++) {
            sources.get(number).writeTo(again, number);
        }
        assertThat(PlannedInput.parse(again)).isEqualTo(sources);
    }

    /** The records of a checkpoint's segment. */
    static Input recordsOf(Path checkpoint, long segment) throws IOException {
        CheckpointDirectory directory = new CheckpointDirectory(Location.of(checkpoint), false);
        List<byte[]> records = new ArrayList<>();
        try (FrameReader frames = directory.journal().read(segment, 0)) {
            for (byte[] record = frames.next(); record != null; record = frames.next()) {
                records.add(record);
            }
        }
        return Input.ofParts(records);
    }

    /** Returns where the last frame begins. */
    private static long write(CheckpointDirectory directory, CheckpointFolder folder, List<Input> payloads)
            throws IOException {
        ByteWriter bytes = new ByteWriter(1024);
        bytes.write(FrameFormat.header(), 0, FrameFormat.HEADER_BYTES);
        int frame = 0;
        for (Input payload : payloads) {
            frame = bytes.size();
            bytes.write(new byte[FrameFormat.PREFIX_BYTES], 0, FrameFormat.PREFIX_BYTES);
            bytes.write(payload.bytes(), 0, payload.bytes().length);
            FrameFormat.fillPrefix(bytes.array(), frame, bytes.size(), Journal.nameOf(1), frame);
        }
        Path file = directory.file(folder, Journal.nameOf(1)).localPath().orElseThrow();
        Files.createDirectories(file.getParent());
        Files.write(file, bytes.toArray());
        return frame;
    }

    static Location emptyDirectory() throws IOException {
        Path path = Path.of(System.getProperty("java.io.tmpdir"), "fuzzed");
        Storage.of(Location.of(path)).deleteRecursively(Location.of(path));
        return Location.of(Files.createDirectory(path));
    }
}
