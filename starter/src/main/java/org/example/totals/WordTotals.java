package org.example.totals;

import io.tidemill.connectors.file.FileSink;
import io.tidemill.connectors.file.FileSource;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.DStream;
import io.tidemill.streaming.PairDStream;
import io.tidemill.streaming.StreamingContext;
import java.time.Duration;
import java.util.List;
import java.util.Locale;

/** Counts the words of the files that are new in a directory, and writes each total that changed, exactly once. */
public final class WordTotals {
    private WordTotals() {}

    public static void main(String[] args) {
        if (args.length != 3) {
            System.err.println("Usage: java -jar word-totals.jar INBOX OUTPUT CHECKPOINT");
            System.exit(2);
        }
        try (Tidemill mill = Tidemill.create();
                StreamingContext ssc = new StreamingContext(mill, Duration.ofSeconds(1))) {
            ssc.checkpoint(args[2]);
            totals(ssc.stream(FileSource.lines(args[0])))
                    .map(total -> total.first() + " " + total.second())
                    .writeTo(FileSink.lines(args[1]));
            // To keep running, call start() and awaitTermination() instead.
            ssc.runUntilCaughtUp();
        }
    }

    /** The job without its source and sink, so that a test can give it others. */
    static PairDStream<String, Long> totals(DStream<String> lines) {
        return lines.flatMap(line -> List.of(line.split("\\s+")).iterator())
                .filter(word -> !word.isEmpty())
                .mapToPair(word -> new Pair<>(word.toLowerCase(Locale.ROOT), 1L))
                // The checkpoint keeps the state under this name, so the code around it is free to change.
                .runningReduceByKey("totals", Long::sum);
    }
}
