package io.tidemill.streaming.internal.output;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.PairRDD;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.mill.PlannedRDD;
import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Receiver;
import io.tidemill.rdd.internal.plan.Scan;
import io.tidemill.rdd.internal.plan.Split;
import io.tidemill.rdd.internal.plan.Step;
import io.tidemill.state.internal.checkpoint.StagingArea;
import io.tidemill.streaming.connector.BadRecord;
import io.tidemill.streaming.internal.tally.BadRecordBuffer;
import io.tidemill.streaming.internal.tally.BadRecordStore;
import io.tidemill.streaming.internal.tally.BadRecords;
import io.tidemill.streaming.internal.tally.BadRecords.Entry;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Compares the dead letters that an earlier attempt logged with this attempt's, in a job, since both may be many. */
final class OwedLetters {
    private static final Origin ORIGIN = Origin.of("the dead letters", "an earlier attempt");

    /** Among the letters at one position, a twin is sought this far ahead. One that is missed is written twice. */
    private static final int LOOK_AHEAD = 1024;

    private OwedLetters() {}

    /** The letters in {@code log} that have no twin in {@code rejected}, by their nodes and in their order. */
    static Map<Integer, BadRecords> unmatched(Mill mill, StagingArea area, BadRecords log, BadRecords rejected) {
        Plan<Pair<Long, Entry>> single = PlannedRDD.planOf(byPosition(mill, area, log)
                        .cogroup(byPosition(mill, area, rejected), 1)
                        .values())
                .then(
                        ORIGIN,
                        Step.push((task, partition, out) -> both -> passOverTwins(both.first(), both.second(), out)));
        PairRDD<Long, Entry> inOrder = PairRDD.fromRDD(mill.rdd(single)).sortByKey(true, 1);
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

    private static PairRDD<String, Entry> byPosition(Mill mill, StagingArea area, BadRecords records) {
        Split<Entry> all = task -> {
            BadRecordStore.Reader entries = new BadRecordStore(area, task.resources()).read(records);
            task.onCompletion(entries);
            return Cursor.of(entries);
        };
        return mill.rdd(new Scan<>(ORIGIN, () -> List.of(all)))
                .keyBy(entry -> entry.record().position());
    }

    private static void passOverTwins(
            Iterable<Entry> logged, Iterable<Entry> rejected, Receiver<? super Pair<Long, Entry>> out)
            throws Exception {
        Iterator<Entry> further = rejected.iterator();
        Collection<BadRecord> near = new ArrayDeque<>();
        for (Entry letter : logged) {
            while (near.size() < LOOK_AHEAD && further.hasNext()) {
                near.add(further.next().record());
            }
            if (!takeTwin(letter.record(), near)) {
                out.accept(new Pair<>(letter.index(), letter));
            }
        }
    }

    /** An edit moves the line that an origin names, and the text that stands for a value may differ between runs. */
    private static boolean takeTwin(BadRecord letter, Collection<BadRecord> atItsPosition) {
        for (Iterator<BadRecord> others = atItsPosition.iterator(); others.hasNext(); ) {
            BadRecord other = others.next();
            if (other.origin().equals(letter.origin()) || other.source().equals(letter.source())) {
                others.remove();
                return true;
            }
        }
        return false;
    }
}
