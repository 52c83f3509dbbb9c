package io.tidemill.state.internal.log;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.journal.internal.JournalWriter;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.checkpoint.Owner;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.files.KeyGroups;
import io.tidemill.state.internal.files.ShardFiles;
import io.tidemill.state.internal.formatone.LayeredSnapshot;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Logs what a later release might. */
class SectionsTest {
    @TempDir
    Path root;

    private enum Place {
        MANIFEST,
        COMMIT,
        SNAPSHOT
    }

    private Manifest recoverWithSection(Place place, int tag) throws IOException {
        ByteWriter section = new ByteWriter(16);
        section.writeVarint(tag);
        section.writeBlock(new byte[] {1, 2, 3});
        Function<Place, byte[]> sectionsOf = at -> at == place ? section.toArray() : new byte[0];
        CheckpointDirectory directory = new CheckpointDirectory(Location.of(root), true);
        Manifest blank = Manifest.blank(new KeyGroups(8));
        byte[] snapshot = new ByteReader(
                        bytes(new StateSnapshot(1, 1, List.of(ShardFiles.empty(0, 8)), LayeredSnapshot.NONE)::write))
                .readBlock();
        try (JournalWriter journal = directory.journal().takeOver(0, () -> {})) {
            journal.append(bytes(blank::write, sectionsOf.apply(Place.MANIFEST)));
            journal.append(bytes(new BatchPlan(1, 0, Map.of())::write));
            journal.append(
                    bytes(new BatchCommit(1, List.of(), new ManifestEdit())::write, sectionsOf.apply(Place.COMMIT)));
            journal.append(bytes(out -> {
                out.writeByte(SnapshotTaken.TYPE);
                out.writeBlock(
                        bytes(block -> block.write(snapshot, 0, snapshot.length), sectionsOf.apply(Place.SNAPSHOT)));
                out.writeVarint(0);
            }));
            journal.sync();
        }
        IdentityFile.ensure(directory, blank);
        try {
            return ManifestRecovery.latest(directory).orElseThrow();
        } catch (IOException failure) {
            throw directory.explain(failure);
        }
    }

    private static byte[] bytes(Consumer<ByteWriter> start, byte... end) {
        ByteWriter out = new ByteWriter(64);
        start.accept(out);
        out.write(end, 0, end.length);
        return out.toArray();
    }

    @ParameterizedTest
    @EnumSource
    void anUnknownSectionWithAnOddTagIsSkipped(Place place) throws IOException {
        assertThat(recoverWithSection(place, 7).latestSnapshot().shards()).containsExactly(ShardFiles.empty(0, 8));
    }

    @ParameterizedTest
    @EnumSource
    void anUnknownSectionWithAnEvenTagIsRefusedAsALaterReleasesAndNotAsDamage(Place place) {
        assertThatThrownBy(() -> recoverWithSection(place, 8))
                .hasMessageContainingAll("log/000000000001 has a section of kind 8", "the release that wrote it")
                .hasMessageNotContaining("damaged");
    }

    @Test
    void eachOwnerLeavesItsEpochInTheManifest() throws IOException {
        for (int run = 0; run < 2; run++) {
            try (Owner owner = new Owner(root)) {
                assertThat(ManifestRecovery.latest(new CheckpointDirectory(Location.of(root), true))
                                .orElseThrow()
                                .epoch())
                        .isEqualTo(owner.checkpoint.epoch())
                        .isGreaterThan(run);
            }
        }
    }
}
