package io.tidemill.streaming.internal.output;

import io.tidemill.rdd.CollectionAccumulator;
import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.state.internal.files.DataFileRef;
import io.tidemill.streaming.connector.BadRecord;
import io.tidemill.streaming.internal.graph.RunOrder;
import io.tidemill.streaming.internal.graph.StreamNode;
import io.tidemill.streaming.internal.tally.BadRecordHandling;
import io.tidemill.streaming.internal.tally.BadRecordHandling.Treatment;
import io.tidemill.streaming.internal.tally.BadRecordStore;
import io.tidemill.streaming.internal.tally.BadRecords;
import io.tidemill.streaming.internal.tally.BatchTally;
import io.tidemill.streaming.internal.tally.PartitionReport;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * All that the running batch has set aside: what its tasks report, what its sinks refuse, and the dead letters that it
 * owes for an earlier attempt. Confined to the batch thread.
 */
public final class BatchRejections {
    private final RunOrder order;
    private final Treatment treatment;
    private final BadRecordCeilings ceilings;
    private final NavigableSet<Integer> letterNodes;
    private final CollectionAccumulator<PartitionReport> reports;
    private final BadRecordStore store;

    /** By the number of each sink's output. */
    private final Map<Integer, PartitionReport> refusals = new HashMap<>();

    /** One log for each sink that had the batch already. Sinks behind one node have logged the same letters. */
    private final List<BadRecords> owed = new ArrayList<>();

    /** Nothing yet, for a stream with {@code policy} whose tasks add to {@code reports}. */
    public BatchRejections(
            RunOrder order,
            BadRecordHandling policy,
            BadRecordCeilings ceilings,
            DeadLetterSinks deadLetters,
            CollectionAccumulator<PartitionReport> reports,
            BadRecordStore store) {
        this.store = store;
        this.order = order;
        this.treatment = policy.treatment();
        this.ceilings = ceilings;
        this.letterNodes = deadLetters.sendingNodes();
        this.reports = reports;
    }

    /** What the batch has read and set aside so far. */
    public BatchTally tally() {
        List<PartitionReport> all = new ArrayList<>(reports.value());
        all.addAll(refusals.values());
        return new BatchTally(all);
    }

    /** The files that hold what the batch has set aside so far, which the checkpoint's log does not name. */
    public List<DataFileRef> files() {
        return tally().passes().stream()
                .flatMap(pass -> pass.setAside().files())
                .toList();
    }

    BadRecordStore store() {
        return store;
    }

    /** What the stream's own policy does about a sink's refusal. */
    Treatment treatment() {
        return treatment;
    }

    boolean writesLetters() {
        return !letterNodes.isEmpty();
    }

    /** Counts what the sink of an output has refused, in place of what an earlier attempt counted. */
    void count(int output, StreamNode<?> node, RefusalLog.Entry outcome) {
        BadRecords refused = outcome.refused();
        // Each output counts as a step of the node that it reads, below that node's own. That node is never the source
        // itself, whose figures and policy are its own, but the one that every facade puts behind it.
        long good = outcome.met() - refused.count();
        refusals.put(
                output, new PartitionReport(order.placeOf(node), -1 - output, 0, good, 0, refused.count(), 0, refused));
    }

    /** Throws if the batch has set aside too much. It must not reach a sink then, which a replay would pass by. */
    void checkCeilings() {
        ceilings.check(tally());
    }

    /** The letters so far of some nodes, without the sinks' refusals, which have a log of their own. */
    NavigableMap<Integer, BadRecords> lettersOf(List<StreamNode<?>> nodes) {
        if (!writesLetters()) {
            return Collections.emptyNavigableMap();
        }
        Set<Integer> places =
                nodes.stream().map(order::placeOf).filter(letterNodes::contains).collect(Collectors.toSet());
        return new BatchTally(reports.value()).setAside(places::contains);
    }

    /** Takes over what {@link #lettersOf} gave an earlier attempt. Throws if the stream could only drop them. */
    void owe(BadRecords letters) {
        BadRecord first = letters.first();
        if (first == null) {
            return;
        }
        if (!writesLetters() && treatment == Treatment.FAIL) {
            throw new TidemillException("""
                    An earlier run gave a sink this batch without the record at %s, which '%s' rejected, and may not \
                    have written its dead letter. Restart with the dead-letter policy, or with \
                    ssc.onBadRecord(BadRecordPolicy.skip()) to do without it.""".formatted(first.position(), first.origin()));
        }
        owed.add(letters);
    }

    /** The batch's dead letters by node, with the owed ones unless this attempt has rejected the same records again. */
    NavigableMap<Integer, BadRecords> letters(Mill mill) {
        NavigableMap<Integer, BadRecords> byNode = tally().setAside(letterNodes::contains);
        for (BadRecords log : owed) {
            OwedLetters.unmatched(mill, store.area(), log, BadRecords.concat(byNode.values()))
                    // An edit of the program may have moved the nodes. The last has the stream's own policy, if any.
                    .forEach((node, letters) -> byNode.merge(
                            letterNodes.contains(node) ? node : letterNodes.last(), letters, BadRecords::plus));
        }
        return byNode;
    }
}
