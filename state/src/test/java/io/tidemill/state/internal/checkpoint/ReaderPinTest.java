package io.tidemill.state.internal.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.state.internal.files.CheckpointDirectory;
import io.tidemill.testkit.Await;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ReaderPinTest {
    private static final Duration NEVER = Duration.ofDays(1);

    @TempDir
    Path directory;

    private CheckpointDirectory checkpoint() {
        return new CheckpointDirectory(Location.of(directory), true);
    }

    @Test
    @SuppressWarnings("try")
    void aKilledReaderHoldsPruningBackForAMinute() throws Exception {
        Path firstSegment = directory.resolve("log/000000000001");
        try (Owner owner = Ledger.open(Location.of(directory))) {
            try (ReaderPin killedJustNow = ReaderPin.create(checkpoint(), 0, InstantSource.system(), NEVER)) {
                Ledger.runTo(owner, 9);
                assertThat(firstSegment).exists();
            }
            InstantSource earlier = InstantSource.fixed(Instant.now().minusSeconds(62));
            try (ReaderPin killedAMinuteAgo = ReaderPin.create(checkpoint(), 0, earlier, NEVER)) {
                Ledger.runTo(owner, 12);
                assertThat(firstSegment).doesNotExist();
                assertThat(directory.resolve("readers")).isEmptyDirectory();
            }
        }
    }

    @Test
    @SuppressWarnings("try")
    void aSlowReaderKeepsItsBatchForAsLongAsItLives() throws Exception {
        AtomicReference<Instant> now = new AtomicReference<>(Instant.now());
        AtomicInteger renewals = new AtomicInteger();
        InstantSource clock = () -> {
            renewals.incrementAndGet();
            return now.get();
        };
        try (ReaderPin slow = ReaderPin.create(checkpoint(), 7, clock, Duration.ofMillis(1))) {
            for (int day = 0; day < 3; day++) {
                now.set(now.get().plus(Duration.ofDays(1)));
                int before = renewals.get();
                Await.until("the pin is renewed", () -> renewals.get() > before + 2);
                assertThat(ReaderPin.oldest(checkpoint(), now.get())).isEqualTo(7);
            }
        }
        assertThat(directory.resolve("readers")).isEmptyDirectory();
    }
}
