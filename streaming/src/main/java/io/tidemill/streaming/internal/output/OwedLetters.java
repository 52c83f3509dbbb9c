package io.tidemill.streaming.internal.output;

import io.tidemill.rdd.PairRDD;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.function.Function;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.mill.PlannedRDD;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Scan;
import io.tidemill.rdd.internal.plan.Split;
import io.tidemill.rdd.internal.serial.Immutable;
import io.tidemill.state.internal.checkpoint.StagingArea;
import io.tidemill.streaming.connector.BadRecord;
import io.tidemill.streaming.connector.SourceRecord;
import io.tidemill.streaming.internal.tally.BadRecordBuffer;
import io.tidemill.streaming.internal.tally.BadRecordStore;
import io.tidemill.streaming.internal.tally.BadRecords;
import io.tidemill.streaming.internal.tally.BadRecords.Entry;
import java.io.Serializable;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.StreamSupport;

/** Compares the dead letters that an earlier attempt logged with this attempt's, in a job, since both may be many. */
final class OwedLetters {
    private static final Origin ORIGIN = Origin.of("the dead letters", "an earlier attempt");

    /**
     * What makes two letters twins, surest first. An edit moves the line that an origin names, and the text that stands
     * for a value may differ between runs, so a position and either of the two will do.
     */
    private static final List<Function<BadRecord, String>> LIKENESSES = List.of(
            BadRecord::toString,
            letter -> new BadRecord("", letter.source(), letter.error()).toString(),
            letter -> new BadRecord("", letter.source(), "").toString(),
            letter -> new BadRecord(letter.origin(), new SourceRecord(letter.position(), null), "").toString());

    private OwedLetters() {}

    /** A letter of the earlier attempt if it is {@code logged}, and otherwise one of this attempt. */
    private record Letter(boolean logged, Entry entry) implements Serializable, Immutable {}

    /** The letters in {@code log} that have no twin in {@code rejected}, by their nodes and in their order. */
    static Map<Integer, BadRecords> unmatched(Mill mill, StagingArea area, BadRecords log, BadRecords rejected) {
        RDD<Letter> single = read(mill, area, log, true).union(read(mill, area, rejected, false));
        for (Function<BadRecord, String> likeness : LIKENESSES) {
            single = single.groupBy(letter -> likeness.call(letter.entry().record()), 1)
                    .values()
                    .flatMap(OwedLetters::withoutTwins);
        }
        PairRDD<Long, Entry> inOrder = single.filter(Letter::logged)
                .map(Letter::entry)
                .keyBy(Entry::index)
                .sortByKey(true, 1);
        return mill.backend()
                .run(ORIGIN, PlannedRDD.planOf(inOrder.values()), (task, entries) -> {
                    BadRecordStore store = new BadRecordStore(area, task.resources());
                    Map<Integer, BadRecordBuffer> buffers = new TreeMap<>();
                    entries.drain(entry -> buffers.computeIfAbsent(entry.group(), node -> new BadRecordBuffer(store))
                            .add(entry.group(), entry.index(), entry.record()));
                    Map<Integer, BadRecords> byNode = new TreeMap<>();
                    buffers.forEach((node, buffer) -> byNode.put(node, buffer.records()));
                    return byNode;
                })
                .get(0);
    }

    private static RDD<Letter> read(Mill mill, StagingArea area, BadRecords records, boolean logged) {
        Split<Entry> all = task -> {
            BadRecordStore.Reader entries = new BadRecordStore(area, task.resources()).read(records);
            task.onCompletion(entries);
            return Cursor.of(entries);
        };
        return mill.rdd(new Scan<>(ORIGIN, () -> List.of(all))).map(entry -> new Letter(logged, entry));
    }

    /** Of letters that are all alike, those that one attempt has more than the other. */
    private static Iterator<Letter> withoutTwins(Iterable<Letter> alike) {
        long logged = 0;
        long rejected = 0;
        for (Letter letter : alike) {
            if (letter.logged()) {
                logged++;
            } else {
                rejected++;
            }
        }
        boolean moreLogged = logged > rejected;
        return StreamSupport.stream(alike.spliterator(), false)
                .filter(letter -> letter.logged() == moreLogged)
                .skip(Math.min(logged, rejected))
                .iterator();
    }
}
