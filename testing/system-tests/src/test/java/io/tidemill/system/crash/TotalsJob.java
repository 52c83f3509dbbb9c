package io.tidemill.system.crash;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.state.internal.store.WorkerStore;
import io.tidemill.streaming.DStream;
import io.tidemill.streaming.State;
import io.tidemill.streaming.StateSpec;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.streaming.status.BatchReport;
import io.tidemill.streaming.status.StreamingListener;
import java.io.ObjectInputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The job that gets killed. For each number it writes the count and sum of that number's key so far, so a record that
 * state meets twice, never or out of order spoils every later result of its key.
 */
final class TotalsJob {
    static final String WIRING_FILE = "wiring";
    static final String CHECKPOINT = "checkpoint";
    static final String COMMITTED = "committed a batch";
    static final String REPLAYED = "replayed a batch";
    static final String EVICTED = "has state and none of it cached";
    static final String WAITING = "waiting for: ";
    static final String TOOK = "took input up to ";

    private static final int KEYS = 101;
    private static final Duration INTERVAL = Duration.ofMillis(10);

    private TotalsJob() {}

    record Totals(long count, long sum) {
        static final Totals ZERO = new Totals(0, 0);

        Totals plus(long number) {
            return new Totals(count + 1, sum + number);
        }

        String resultFor(long number) {
            return number + " " + count + " " + sum;
        }
    }

    static int keyOf(long number) {
        return (int) (number % KEYS);
    }

    static long numberOf(String result) {
        return Long.parseLong(result.substring(0, result.indexOf(' ')));
    }

    /** What a run without any fault writes for this input. */
    static List<String> model(List<Long> numbers) {
        Map<Integer, Totals> totals = new HashMap<>();
        List<String> results = new ArrayList<>();
        for (long number : numbers) {
            Totals next = totals.getOrDefault(keyOf(number), Totals.ZERO).plus(number);
            totals.put(keyOf(number), next);
            results.add(next.resultFor(number));
        }
        return results;
    }

    public static void main(String[] arguments) throws Exception {
        try (ObjectInputStream wiring = new ObjectInputStream(Files.newInputStream(Path.of(WIRING_FILE)));
                Tidemill mill = Tidemill.local(2)) {
            StreamingContext stream = new StreamingContext(mill, INTERVAL);
            stream.checkpoint(CHECKPOINT);
            DStream<Long> numbers =
                    ((Input.Reading) wiring.readObject()).declare(stream).map(Long::valueOf);
            numbers.reduce(Math::max).foreachRDD(highest -> highest.collect().forEach(n -> say(TOOK + n)));
            ((Output.Writing) wiring.readObject())
                    .declare(numbers.mapToPair(number -> new Pair<>(keyOf(number), number))
                            .mapWithState(StateSpec.function(TotalsJob::add).name("totals")));
            stream.addStreamingListener(new Narrator(WorkerStore.of(
                    Mill.of(mill).backend().resources(), Mill.of(mill).settings())));
            stream.start();
            stream.awaitTermination();
        }
    }

    private static String add(Integer key, Optional<Long> number, State<Totals> state) {
        Totals next = (state.exists() ? state.get() : Totals.ZERO).plus(number.orElseThrow());
        state.update(next);
        return next.resultFor(number.orElseThrow());
    }

    private static void say(String line) {
        System.out.println(line);
    }

    private static final class Narrator implements StreamingListener {
        private final WorkerStore store;
        private int batchesWithInput;

        Narrator(WorkerStore store) {
            this.store = store;
        }

        @Override
        public void onBatchCompleted(BatchReport batch) {
            if (batch.replayed()) {
                say(REPLAYED);
            } else if (batch.records() > 0) {
                say(COMMITTED);
                // One batch's changes enter the cache as the next reads them.
                if (++batchesWithInput > 1 && store.cachedBytes() == 0) {
                    say(EVICTED);
                }
            }
        }

        @Override
        public void onWaiting(String reason) {
            say(WAITING + reason);
        }
    }
}
