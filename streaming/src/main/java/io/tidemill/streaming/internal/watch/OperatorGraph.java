package io.tidemill.streaming.internal.watch;

import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.streaming.internal.graph.OutputOperation;
import io.tidemill.streaming.internal.graph.RunOrder;
import io.tidemill.streaming.internal.graph.SourceNode;
import io.tidemill.streaming.internal.graph.StatefulNode;
import io.tidemill.streaming.internal.graph.StreamNode;
import io.tidemill.streaming.status.OperatorStatus.Role;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A stream's graph as its program declared it: the nodes that one call has made count as one operator. It holds none of
 * the application's objects. Once the stream has started it does not change.
 */
final class OperatorGraph {
    /** Stands for no operator. */
    static final int NONE = -1;

    private final List<Operator> operators = new ArrayList<>();
    private final IdentityHashMap<Origin, Integer> byOrigin = new IdentityHashMap<>();
    private final int[] byPlace;
    private final int firstOutput;

    /** One source, operator or output. */
    static final class Operator {
        final Role role;
        final Origin origin;
        final Set<Integer> inputs = new LinkedHashSet<>();
        boolean stateful;

        @Nullable
        String name;

        private Operator(Role role, Origin origin) {
            this.role = role;
            this.origin = origin;
        }

        @Override
        public String toString() {
            return name == null ? origin.toString() : "'" + name + "' (" + origin + ")";
        }
    }

    OperatorGraph(RunOrder order, List<OutputOperation<?>> outputs) {
        byPlace = new int[order.nodes().size()];
        for (int place = 0; place < byPlace.length; place++) {
            StreamNode<?> node = order.nodes().get(place);
            List<Integer> inputs = node.inputs().stream()
                    .map(input -> byPlace[order.placeOf(input)])
                    .toList();
            boolean stateful = node instanceof StatefulNode;
            int id = idOf(node.origin());
            if (id == NONE || !inputs.contains(id) || (stateful && get(id).stateful)) {
                id = add(inputs.isEmpty() ? Role.SOURCE : Role.OPERATOR, node.origin());
            }
            Operator operator = get(id);
            operator.inputs.addAll(inputs);
            operator.inputs.remove(id);
            operator.stateful |= stateful;
            if (node instanceof SourceNode<?> source) {
                operator.name = source.storedName();
            }
            byPlace[place] = id;
        }
        firstOutput = operators.size();
        for (OutputOperation<?> output : outputs) {
            Operator operator = get(add(Role.OUTPUT, output.origin()));
            operator.inputs.add(byPlace[order.placeOf(output.node())]);
            operator.name = output instanceof OutputOperation.ToSink<?> sink ? sink.name() : null;
        }
    }

    private int add(Role role, Origin origin) {
        byOrigin.put(origin, operators.size());
        operators.add(new Operator(role, origin));
        return operators.size() - 1;
    }

    int size() {
        return operators.size();
    }

    Operator get(int id) {
        return operators.get(id);
    }

    /** The operator that was declared there, or {@link #NONE}. */
    int idOf(Origin origin) {
        return byOrigin.getOrDefault(origin, NONE);
    }

    /** The operator of the node at a place in the run order. */
    int ofNode(int place) {
        return byPlace[place];
    }

    int ofOutput(int number) {
        return firstOutput + number;
    }
}
