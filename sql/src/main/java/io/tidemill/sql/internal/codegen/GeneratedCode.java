package io.tidemill.sql.internal.codegen;

import io.tidemill.formats.internal.types.Tuple;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.plan.Task;
import java.io.Serializable;
import java.util.Objects;

/** The source of an {@link Evaluator}, with the constants that it reads. No value of the user's is part of the source. */
public record GeneratedCode(String source, Tuple constants) implements Serializable {
    /** An evaluator for one partition of the current task. */
    public Evaluator open(Bindings bindings, int partition) throws Exception {
        CompiledClasses classes = Objects.requireNonNull(Task.current())
                .resources()
                .get("sql", CompiledClasses.class, CompiledClasses.class, CompiledClasses::new);
        Evaluator evaluator = open(classes, bindings);
        evaluator.partition = partition;
        return evaluator;
    }

    /** An evaluator for a thread that runs no task. */
    public Evaluator openOnDriver(Mill mill, Bindings bindings) throws Exception {
        return open(mill.attachment(CompiledClasses.class, CompiledClasses::new), bindings);
    }

    private Evaluator open(CompiledClasses classes, Bindings bindings) throws Exception {
        Evaluator evaluator = classes.constructorOf(source).newInstance();
        evaluator.constants = constants.values();
        bindings.applyTo(evaluator);
        return evaluator;
    }
}
