package io.tidemill.rdd.internal.embedded;

import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.plan.Narrow;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Shuffle;
import io.tidemill.rdd.internal.plan.Zip;
import io.tidemill.rdd.internal.serial.FunctionCopier;
import io.tidemill.rdd.internal.serial.ValueEncoding;
import io.tidemill.rdd.internal.settings.CoreSettings;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** The refusals of {@code tidemill.strict}: what works in one JVM, but would not reach another. */
final class StrictChecks {

    private StrictChecks() {}

    /** Splits are left out: one may hold the data itself, which travels in our own encoding and need not be Serializable. */
    static void checkStage(Stage stage) {
        for (Plan<?> node : stage.nodes()) {
            if (node instanceof Narrow<?, ?> narrow) {
                checkFunction(node.origin(), narrow.step());
            } else if (node instanceof Zip<?> zip) {
                checkFunction(node.origin(), zip.zipper());
            } else if (node instanceof Shuffle<?, ?, ?> shuffle) {
                checkFunction(node.origin(), shuffle.target());
                checkFunction(node.origin(), shuffle.mode());
            }
        }
    }

    static void checkFunction(Origin origin, Object function) {
        String obstacle = FunctionCopier.obstacleToSerializing(function);
        if (obstacle != null) {
            throw new TidemillException(
                    "%s could not run on a cluster, so %s refuses it: its function captures %s. Copy what it needs into local variables, or create that object inside the function."
                            .formatted(origin, CoreSettings.STRICT, obstacle));
        }
    }

    static void checkValue(@Nullable Object value) {
        try {
            ValueEncoding.toBytes(value);
        } catch (IOException e) {
            throw new TidemillException(CoreSettings.STRICT + " refuses a value. " + e.getMessage(), e);
        }
    }
}
