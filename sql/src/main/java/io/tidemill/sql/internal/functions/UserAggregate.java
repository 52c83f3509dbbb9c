package io.tidemill.sql.internal.functions;

import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.formats.internal.types.ValueType;
import java.io.Serializable;
import java.time.ZoneId;
import java.util.List;
import java.util.Objects;

/** A user's aggregate. Like a user function it is a parameter of the plan, so that a plan outlives the user's object. */
public interface UserAggregate extends Serializable {
    AggregateFunction forArguments(List<ValueType> types, ZoneId zone);

    /** Stands in a plan for the aggregate that a parameter will hold. */
    record Unbound(int parameter, List<ValueType> types) implements AggregateFunction {
        @Override
        public AggregateFunction bound(Tuple parameters, ZoneId zone) {
            return ((UserAggregate) Objects.requireNonNull(parameters.get(parameter))).forArguments(types, zone);
        }

        @Override
        public boolean takesTuple() {
            return true;
        }

        @Override
        public Object merge(Object state, Object later) {
            throw new AssertionError("An aggregate is bound before it runs");
        }
    }
}
