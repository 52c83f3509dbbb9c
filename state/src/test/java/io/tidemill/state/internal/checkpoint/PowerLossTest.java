package io.tidemill.state.internal.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.StateTypes;
import io.tidemill.state.internal.log.BatchPlan;
import io.tidemill.state.internal.log.ManifestEdit;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.RepetitionInfo;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PowerLossTest {
    private static final int BATCHES = 7;

    @Test
    void aFailureAtEverySixthOperationLosesNothingThatWasSynced() throws Exception {
        assertThat(crashEvery(6, 1, location -> false)).as("operations").isGreaterThan(80);
    }

    @RepeatedTest(2)
    @Tag("slow")
    void aFailureAtAnyOperationLosesNothingThatWasSynced(RepetitionInfo seed) throws Exception {
        crashEvery(1, 1 + seed.getCurrentRepetition(), location -> false);
    }

    @ParameterizedTest
    @Tag("slow")
    @ValueSource(strings = {"/log/", "/changes/", "/snapshots/", "/log$", "/changes$", "/snapshots$"})
    void theCheckNoticesAMissingSync(String unsynced) {
        Pattern pattern = Pattern.compile(unsynced);
        assertThatThrownBy(() -> crashEvery(
                        1, 1, location -> pattern.matcher(location.path()).find()))
                .isInstanceOfAny(AssertionError.class, CheckpointException.class);
    }

    @Test
    void aSmallBatchCostsOneSync() throws Exception {
        try (SimulatedDisk disk = new SimulatedDisk();
                Owner owner = new Owner(disk.root(), StateTypes.defaults())) {
            int before = disk.syncs();
            for (int batch = 0; batch < 50; batch++) {
                owner.plan();
                owner.checkpoint.commit(
                        new ManifestEdit(),
                        Map.of(
                                Owner.STATE,
                                owner.attempt(Owner.counting(
                                        IntStream.range(0, 100).boxed().toList()))));
            }
            assertThat(disk.syncs() - before).isEqualTo(50);
        }
    }

    /** Fails the job at one operation after another, and its recovery at a random one. Returns how many it has. */
    private static int crashEvery(int stride, long seed, Predicate<Location> unsynced) throws Exception {
        for (int operation = 0; ; operation += stride) {
            try (SimulatedDisk disk = new SimulatedDisk()) {
                Random random = new Random(new SplittableRandom(seed * 10_000 + operation).nextLong());
                disk.ignoreSyncs(unsynced);
                Promises promises = new Promises();
                if (!promises.runUntilFailure(disk, operation)) {
                    return operation;
                }
                if (random.nextBoolean()) { // Otherwise only the process died, and what it left is still unsynced.
                    disk.losePower(random);
                }
                promises.runUntilFailure(disk, random.nextInt(25));
                disk.losePower(random);
                assertThat(promises.runUntilFailure(disk, Integer.MAX_VALUE)).isFalse();
                assertThat(promises.committed).isEqualTo(BATCHES);
            }
        }
    }

    /** What the checkpoint has told its owners, and so what sinks may have seen. */
    private static final class Promises {
        long planned;
        long committed;
        String streamId;

        boolean runUntilFailure(SimulatedDisk disk, int operations) throws Exception {
            disk.failAfter(operations);
            try (Owner owner = Ledger.open(disk.root())) {
                Checkpoint checkpoint = owner.checkpoint;
                streamId = streamId == null ? checkpoint.streamId() : streamId;
                assertThat(checkpoint.streamId()).isEqualTo(streamId);
                assertThat(checkpoint.lastBatch()).isGreaterThanOrEqualTo(committed);
                assertThat(checkpoint.pendingPlan().map(BatchPlan::id).orElse(checkpoint.lastBatch()))
                        .isGreaterThanOrEqualTo(planned);
                Ledger.assertConsistent(owner);
                for (committed = checkpoint.lastBatch(); committed < BATCHES; committed++) {
                    owner.plan();
                    planned = committed + 1;
                    Ledger.step(owner);
                }
            } catch (CheckpointException failure) {
                if (!disk.hasFailed()) {
                    throw failure;
                }
                assertThat(failure).hasMessageContaining("No space left on device");
            }
            return disk.hasFailed();
        }
    }
}
