package io.tidemill.streaming.internal.table;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.ShuffleMode;
import io.tidemill.rdd.internal.plan.Step;
import io.tidemill.rdd.internal.plan.Union;
import io.tidemill.rdd.internal.serial.Erased;
import io.tidemill.streaming.internal.graph.BatchScope;
import io.tidemill.streaming.internal.graph.OperatorResult;
import io.tidemill.streaming.internal.graph.OperatorState;
import io.tidemill.streaming.internal.graph.StreamGraph;
import io.tidemill.streaming.internal.keyed.StateJob;
import io.tidemill.streaming.internal.keyed.StatefulOperator;
import io.tidemill.streaming.internal.progress.OperatorFingerprint;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A table with a result for each group of another's rows. {@code values(1)} holds how many rows a group has.
 *
 * <p>A row's old group is found by applying the program's functions to its old value. That holds only while those and the
 * table stay the same, so otherwise every group is computed anew, and the differences are that batch's changes.
 */
public final class AggregateTable<K extends @Nullable Object, G extends @Nullable Object, V extends @Nullable Object, A>
        extends StatefulOperator<Pair<G, Change<A>>> implements StoredTable<G, A> {
    /** The entry of the progress that holds the fingerprint of the functions with which the groups were computed. */
    private static final String FUNCTIONS = "functions";

    private final TableNode<K, Pair<G, V>> members;
    private final RetractingFold<V, A> aggregator;
    private final TableReaders readers;
    private @Nullable String functions;

    private AggregateTable(
            StreamGraph graph, Origin origin, TableNode<K, Pair<G, V>> members, RetractingFold<V, A> aggregator) {
        super(graph, origin, "tableAggregate", List.of(members), DEFAULT_TASKS);
        this.members = members;
        this.aggregator = aggregator;
        this.readers = new TableReaders(graph);
    }

    /** Declares one over a table whose values are each row's group and what it adds to that. */
    public static <K extends @Nullable Object, G extends @Nullable Object, V extends @Nullable Object, A>
            TableNode<G, A> of(
                    StreamGraph graph,
                    Origin origin,
                    String name,
                    TableNode<K, Pair<G, V>> members,
                    RetractingFold<V, A> aggregator) {
        AggregateTable<K, G, V, A> groups = new AggregateTable<>(graph, origin, members, aggregator);
        groups.setName(name);
        return TableReaders.declare(graph, groups, members);
    }

    @Override
    public TableReaders readers() {
        return readers;
    }

    @Override
    public OperatorResult<Pair<G, Change<A>>> run(BatchScope batch, OperatorState state) {
        readers.note(this, batch, state);
        boolean rebuilds = TableReaders.isNew(this, members, batch)
                || !functions().equals(state.progress().get(FUNCTIONS));
        state.progress().put(FUNCTIONS, functions());
        StateJob job = newJob(batch, state);
        Plan<Pair<G, AggregateTask.Delta<V>>> deltas = rebuilds ? allRows(batch, job) : changedRows(batch);
        if (deltas.numPartitions() == 0) {
            return OperatorResult.unchanged(state, mill().emptyRDD());
        }
        var task = new AggregateTask<G, V, A>(state.name(), aggregator, rebuilds);
        StateJob.Outcome<RDD<Pair<G, Change<A>>>> done =
                job.run(job.apply(job.place(deltas, new ShuffleMode.Grouped<>()), task), true);
        return new OperatorResult<>(done.output(), Map.of(), done.changes(), state.watermark(), 0);
    }

    private Plan<Pair<G, AggregateTask.Delta<V>>> changedRows(BatchScope batch) {
        return members.changes(batch).then(origin, Step.push((task, partition, out) -> change -> {
            Pair<G, V> before = change.second().before();
            Pair<G, V> after = change.second().after();
            if (before != null) {
                out.accept(AggregateTask.Delta.of(before, false));
            }
            if (after != null) {
                out.accept(AggregateTask.Delta.of(after, true));
            }
        }));
    }

    /** With a row that leaves each stored group, so that those that are now empty are deleted. */
    private Plan<Pair<G, AggregateTask.Delta<V>>> allRows(BatchScope batch, StateJob job) {
        Plan<Pair<G, AggregateTask.Delta<V>>> stored = job.<G, A>values(List.of())
                .then(origin, Step.map(group -> AggregateTask.Delta.of(Erased.<G, V>pair(group.first(), null), false)));
        Plan<Pair<G, AggregateTask.Delta<V>>> rows =
                members.rows(batch).then(origin, Step.map(row -> AggregateTask.Delta.of(row.second(), true)));
        return new Union<>(origin, List.of(stored, rows));
    }

    private String functions() {
        if (functions == null) {
            functions = OperatorFingerprint.ofArguments(upstream((user, input) -> !(input instanceof StoredTable)));
        }
        return functions;
    }
}
