package io.tidemill.streaming;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Tidemill;
import io.tidemill.testkit.TestMaster;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.example.journal.JournalSource;
import org.example.journal.LedgerSink;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** A mill, a checkpoint and journals for tests of the batch loop. Closing the mill stops what a test left running. */
abstract class StreamFixture {
    static final Duration SECOND = Duration.ofSeconds(1);
    static final Duration QUICK = Duration.ofMillis(5);

    @TempDir
    Path directory;

    Tidemill mill;

    @BeforeEach
    final void openMill() {
        mill = Tidemill.create(Map.of("tidemill.master", TestMaster.orLocal(2)));
    }

    @AfterEach
    final void closeMill() {
        mill.close();
    }

    final void reopenMill(Map<String, String> settings) {
        mill.close();
        Map<String, String> all = new HashMap<>(Map.of("tidemill.master", TestMaster.orLocal(2)));
        all.putAll(settings);
        mill = Tidemill.create(all);
    }

    final Path checkpoint() {
        return directory.resolve("check point");
    }

    final StreamingContext manual() {
        return manual(SECOND);
    }

    final StreamingContext manual(Duration interval) {
        StreamingContext ssc = StreamingContext.manual(mill, interval);
        ssc.checkpoint(checkpoint());
        return ssc;
    }

    final StreamingContext scheduled(Duration interval) {
        StreamingContext ssc = new StreamingContext(mill, interval);
        ssc.checkpoint(checkpoint());
        return ssc;
    }

    final void append(String journal, String... lines) throws IOException {
        Files.write(directory.resolve(journal), List.of(lines), StandardOpenOption.CREATE, StandardOpenOption.APPEND);
    }

    final JournalSource journal(String... names) {
        return JournalSource.of(directory, names);
    }

    final LedgerSink ledger(String name) throws IOException {
        return LedgerSink.of(Files.createDirectories(directory.resolve(name)));
    }

    /** Every record that the stream gives, as text. */
    static List<String> record(DStream<?> stream) {
        List<String> seen = new CopyOnWriteArrayList<>();
        stream.foreachRDD(rdd -> rdd.collect().forEach(item -> seen.add(String.valueOf(item))));
        return seen;
    }

    static PairDStream<String, Long> ones(DStream<String> words) {
        return words.mapToPair(word -> new Pair<>(word, 1L));
    }

    static List<String> counted(DStream<String> words, String state) {
        return record(ones(words).runningReduceByKey(state, Long::sum).toDStream());
    }

    static void stepOnce(StreamingContext ssc) {
        try (ssc) {
            ssc.start();
            ssc.step();
        }
    }

    /** An output that fails every batch with an exception of its own. */
    static void crashAfterEarlierOutputs(DStream<?> stream) {
        stream.foreachRDD(rdd -> {
            throw new IOException("crash");
        });
    }
}
