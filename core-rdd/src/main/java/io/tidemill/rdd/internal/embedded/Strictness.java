package io.tidemill.rdd.internal.embedded;

import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.plan.Cached;
import io.tidemill.rdd.internal.plan.Cartesian;
import io.tidemill.rdd.internal.plan.Coalesce;
import io.tidemill.rdd.internal.plan.Narrow;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Plan;
import io.tidemill.rdd.internal.plan.Scan;
import io.tidemill.rdd.internal.plan.Shuffle;
import io.tidemill.rdd.internal.plan.Union;
import io.tidemill.rdd.internal.plan.Zip;
import io.tidemill.rdd.internal.serial.FunctionCopier;
import io.tidemill.rdd.internal.serial.ValueEncoding;
import io.tidemill.rdd.internal.settings.CoreSettings;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The refusals of {@code tidemill.strict}: what works in one JVM, but would not reach another. */
final class Strictness implements Plan.Visitor<List<Object>> {
    private static final Strictness SHIPPED_PARTS = new Strictness();

    private Strictness() {}

    static void checkStage(Stage stage) {
        for (Plan<?> node : stage.nodes) {
            for (Object shipped : node.accept(SHIPPED_PARTS)) {
                checkFunction(node.origin(), shipped);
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

    // A split may hold the data itself, which travels in our own encoding and need not be Serializable.
    @Override
    public <T extends @Nullable Object> List<Object> scan(Scan<T> scan) {
        return List.of();
    }

    @Override
    public <S extends @Nullable Object, T extends @Nullable Object> List<Object> narrow(Narrow<S, T> narrow) {
        return List.of(narrow.step());
    }

    @Override
    public <K extends @Nullable Object, V extends @Nullable Object, C extends @Nullable Object> List<Object> shuffle(
            Shuffle<K, V, C> shuffle) {
        return List.of(shuffle.target(), shuffle.arrangement());
    }

    @Override
    public <T extends @Nullable Object> List<Object> union(Union<T> union) {
        return List.of();
    }

    @Override
    public <T extends @Nullable Object> List<Object> zip(Zip<T> zip) {
        return List.of(zip.zipper());
    }

    @Override
    public <T extends @Nullable Object> List<Object> coalesce(Coalesce<T> coalesce) {
        return List.of();
    }

    @Override
    public <A extends @Nullable Object, B extends @Nullable Object> List<Object> cartesian(Cartesian<A, B> cartesian) {
        return List.of();
    }

    @Override
    public <T extends @Nullable Object> List<Object> cached(Cached<T> cached) {
        return List.of();
    }
}
