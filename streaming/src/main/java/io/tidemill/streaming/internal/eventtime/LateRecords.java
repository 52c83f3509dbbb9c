package io.tidemill.streaming.internal.eventtime;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.operators.Mill;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.streaming.internal.graph.BatchScope;
import io.tidemill.streaming.internal.graph.Node;
import io.tidemill.streaming.internal.graph.Reading;
import io.tidemill.streaming.internal.graph.StreamGraph;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The records of one stream that came too late for the operators that read it, whenever those were declared. */
public final class LateRecords<K extends @Nullable Object, V extends @Nullable Object> implements Node<Pair<K, V>> {
    private final StreamGraph graph;
    private final Origin origin;
    private final Node<Pair<K, V>> stream;
    private final List<Reader> readers;

    /** An operator, and which of its inputs the stream is. */
    public record Reader(EventTimeOperator<?> operator, int side) {}

    /** {@code readers} may grow until the stream starts. */
    public LateRecords(StreamGraph graph, Origin origin, Node<Pair<K, V>> stream, List<Reader> readers) {
        this.graph = graph;
        this.origin = origin;
        this.stream = stream;
        this.readers = readers;
    }

    @Override
    public List<Node<?>> inputs() {
        return readers.stream().<Node<?>>map(Reader::operator).toList();
    }

    @Override
    public Origin origin() {
        return origin;
    }

    @Override
    public Duration slide() {
        return stream.slide();
    }

    @Override
    public Reading reading() {
        return Reading.ONCE;
    }

    @Override
    @SuppressWarnings("unchecked") // Each reader's side is this stream.
    public @Nullable RDD<Pair<K, V>> compute(BatchScope batch) {
        if (readers.isEmpty()) {
            throw new IllegalStateException(
                    "%s has no operator for records to be late for. Apply a window, join or deduplicate to the same stream."
                            .formatted(origin));
        }
        Mill mill = Mill.of(graph.mill());
        List<RDD<Pair<K, V>>> late = new ArrayList<>();
        boolean ran = false;
        for (Reader reader : readers) {
            ran |= batch.rdd(reader.operator()) != null;
            Plan<?> plan = reader.operator().late(reader.side());
            if (plan != null) {
                late.add(mill.rdd((Plan<Pair<K, V>>) plan));
            }
        }
        return ran ? origin.during(() -> late.isEmpty() ? mill.emptyRDD() : mill.union(late)) : null;
    }
}
