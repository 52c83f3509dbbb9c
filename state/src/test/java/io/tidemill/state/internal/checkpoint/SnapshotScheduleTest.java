package io.tidemill.state.internal.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.state.CheckpointException;
import io.tidemill.state.StateTypes;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.state.internal.files.SnapshotFile;
import io.tidemill.state.internal.log.Manifest;
import io.tidemill.state.internal.log.ManifestRecovery;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SnapshotScheduleTest {
    private static final long SECOND = 1_000_000_000L;

    private final SimulatedDisk disk = new SimulatedDisk();

    @AfterEach
    void unmount() throws IOException {
        disk.close();
    }

    /** A snapshot is due after 100k of changes, worthwhile after half of that, and overdue after three times that. */
    private Owner open() {
        return new Owner(
                disk.root(),
                StateTypes.defaults(),
                "checkpoint.snapshotBytes",
                "100k",
                "checkpoint.retainedBatches",
                "1");
    }

    private static void write(Owner owner, int kilobytes) throws Exception {
        owner.put("key", "x".repeat(kilobytes << 10) + (owner.checkpoint.lastBatch() + 1));
        owner.checkpoint.awaitSnapshotThread();
    }

    private Manifest logged() throws IOException {
        return ManifestRecovery.latest(new CheckpointDirectory(disk.root(), true))
                .orElseThrow();
    }

    private void assertRestartsWithTheLastWrite() throws Exception {
        try (Owner owner = open()) {
            assertThat((String) owner.contents().get("key")).endsWith("x" + owner.checkpoint.lastBatch());
        }
    }

    @Test
    void anIdleStreamSnapshotsALongTailAndLogsItWithoutAnotherBatch() throws Exception {
        try (Owner owner = open()) {
            write(owner, 30);
            assertThat(owner.checkpoint.whilePaused(0)).as("for a short tail").isFalse();
            write(owner, 30);
            assertThat(owner.checkpoint.whilePaused(SECOND)).isTrue();
            write(owner, 1);
            for (long now : new long[] {2 * SECOND, 3 * SECOND - 1, 3 * SECOND}) {
                assertThat(owner.checkpoint.whilePaused(now)).isTrue();
                owner.checkpoint.awaitSnapshotThread();
                assertThat(logged().latestSnapshot().batch()).isZero();
            }

            assertThat(owner.checkpoint.whilePaused(3 * SECOND)).isFalse();

            assertThat(logged().latestSnapshot().batch()).isEqualTo(3);
        }
        assertRestartsWithTheLastWrite();
    }

    @Test
    void aStopLeavesNoLongTailUnlessItIsInterrupted() throws Exception {
        try (Owner owner = open()) {
            write(owner, 60);
            Thread.currentThread().interrupt();
            owner.checkpoint.shortenTail();
        } finally {
            assertThat(Thread.interrupted()).isTrue();
        }
        assertThat(logged().latestSnapshot().batch()).isZero();

        try (Owner owner = open()) {
            write(owner, 1);
            owner.checkpoint.shortenTail();
        }
        assertThat(logged().latestSnapshot().batch()).isEqualTo(2);

        try (Owner owner = open()) {
            write(owner, 1);
            owner.checkpoint.shortenTail();
        }
        assertThat(logged().latestSnapshot().batch()).as("after a short tail").isEqualTo(2);
        assertRestartsWithTheLastWrite();
    }

    @ParameterizedTest
    @ValueSource(ints = {110, 400})
    void aSnapshotThatFailsOnceIsTriedAgainAndLeavesNothingBehind(int kilobytesInABatch) throws Exception {
        try (Owner owner = open()) {
            disk.refuseSyncs(location -> location.name().equals("snapshots"));
            write(owner, kilobytesInABatch);
            disk.refuseSyncs(location -> false);
            assertThat(logged().latestSnapshot().batch()).isZero();

            for (int batch = 0; batch < 3; batch++) {
                write(owner, 1);
            }

            assertThat(logged().latestSnapshot().batch()).isPositive();
            assertThat(storedFiles()).hasSameSizeAs(loggedFiles());
        }
        assertRestartsWithTheLastWrite();
    }

    @Test
    void snapshotsThatKeepFailingEndTheStreamBeforeTheLogFillsTheDisk() throws Exception {
        try (Owner owner = open()) {
            disk.refuseSyncs(location -> location.name().equals("snapshots"));
            assertThatThrownBy(() -> {
                        for (int batch = 0; batch < 40; batch++) {
                            write(owner, 10);
                            assertThat(storedFiles()).hasSizeLessThan(8);
                        }
                    })
                    .isInstanceOf(CheckpointException.class)
                    .hasMessageContainingAll(
                            "snapshots of checkpoint " + disk.root() + " failed", "Input/output error");
            assertThat(owner.checkpoint.lastBatch()).isBetween(29L, 31L);
        }
        disk.refuseSyncs(location -> false);
        assertRestartsWithTheLastWrite();
    }

    private List<String> storedFiles() throws IOException {
        return disk.names(disk.root().resolve("snapshots"));
    }

    private List<String> loggedFiles() throws IOException {
        return logged().snapshots().stream()
                .flatMap(snapshot -> Stream.concat(
                        snapshot.files().map(DataFileRef::name),
                        snapshot.shardFiles().map(SnapshotFile::name)))
                .distinct()
                .toList();
    }
}
