package io.tidemill.bench.input;

import io.tidemill.bench.job.Answer;
import io.tidemill.bench.job.Profile;
import io.tidemill.bench.job.RecordParsers;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.IntSupplier;

/** A topic of events of about 40 bytes, keyed and partitioned by user. */
public record Purchases(long events, Keys users) implements Dataset {
    private static final long FIRST_MILLIS = 1_767_225_600_000L;

    @Override
    public Map<String, String> generate(Path directory, BenchTopics topics) {
        int[] remaining = new int[users.count()];
        IntSupplier rehearsal = users.draws();
        for (long i = 0; i < events; i++) {
            remaining[rehearsal.getAsInt()]++;
        }
        byte[] partitions = balance(remaining);

        long[] totals = new long[users.count()];
        Answer answer = new Answer();
        Map<Integer, Profile> open = new HashMap<>();
        Answer profiles = new Answer();
        IntSupplier ranks = users.draws();
        SplittableRandom random = new SplittableRandom(events);
        try (BenchTopics.Filler topic = topics.fill(directory.getFileName().toString())) {
            for (long i = 0; i < events; i++) {
                int rank = ranks.getAsInt();
                String user = "user" + Keys.name(rank);
                long amount = random.nextInt(1, 100) + (--remaining[rank] == 0 ? RecordParsers.CLOSING_AMOUNT : 0);
                totals[rank] += amount;
                answer.addIfClosed(user, totals[rank]);
                long time = FIRST_MILLIS + i;
                String event = time + ",/product/" + random.nextInt(10_000) + "," + amount;
                Profile profile = open.compute(rank, (same, old) -> old == null ? Profile.of(event) : old.plus(event));
                if (remaining[rank] == 0) {
                    profile.addIfClosed(profiles, user);
                    open.remove(rank);
                }
                topic.send(partitions[rank], time, user, event);
            }
        }
        String sums = answer.toString();
        return Map.of("drain", sums, "idle", sums, "steady", sums, "big", profiles.toString());
    }

    /** Evens out the partitions, so that engines that bound a batch by partition run as many batches as the rest. */
    private static byte[] balance(int[] eventsOfUser) {
        byte[] partitions = new byte[eventsOfUser.length];
        long[] load = new long[BenchTopics.PARTITIONS];
        for (int rank = 0; rank < eventsOfUser.length; rank++) {
            byte lightest = 0;
            for (byte partition = 1; partition < BenchTopics.PARTITIONS; partition++) {
                lightest = load[partition] < load[lightest] ? partition : lightest;
            }
            partitions[rank] = lightest;
            load[lightest] += eventsOfUser[rank];
        }
        return partitions;
    }
}
