package io.tidemill.streaming.internal.tally;

import io.tidemill.rdd.CollectionAccumulator;
import io.tidemill.streaming.connector.BadRecord;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/** Gathers the bad and lost records of one pass. Confined to its task. */
public final class PassTally {
    private static final int LONGEST_ERROR = 1000;

    private final Reporter reporter;
    private final int partition;
    private final List<BadRecord> setAside = new ArrayList<>();
    private long bad;
    private long lost;

    /** A tally of nothing yet. */
    public PassTally(Reporter reporter, int partition) {
        this.reporter = reporter;
        this.partition = partition;
    }

    /** Counts a bad record, whose content is asked for only if a dead-letter sink will get it. */
    public void reject(String position, Supplier<byte[]> content, Exception cause) {
        boolean keep = reporter.treatment() == Reporter.Treatment.KEEP;
        if (keep || bad == 0) {
            String error = cause.toString();
            if (error.length() > LONGEST_ERROR) {
                error = error.substring(0, LONGEST_ERROR) + "...";
            }
            setAside.add(new BadRecord(reporter.name(), position, error, keep ? content.get() : new byte[0]));
        }
        bad++;
    }

    /** Counts records that are gone. */
    public void lose(long records) {
        lost += records;
    }

    /** Ends the pass. The report reaches the driver only if the task succeeds. */
    public void report(long records, long bytes) {
        CollectionAccumulator<PassReport> reports = reporter.reports();
        if (reports != null && records + bad + lost > 0) {
            reports.add(new PassReport(reporter.node(), partition, records, bytes, bad, lost, setAside));
        }
    }
}
