package io.tidemill.rdd.internal.backend;

import io.tidemill.rdd.Broadcast;
import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.settings.CoreSettings;
import java.util.concurrent.CancellationException;

/** The failures that every backend words alike. */
public final class JobFailures {
    private JobFailures() {}

    /** A task of the job that ran for {@code action} has failed for good. */
    public static TidemillException ofTask(
            Origin action, Origin operator, int partition, int attempts, Throwable cause) {
        String message = "%s failed in partition %d%s%s: %s%s"
                .formatted(
                        operator,
                        partition,
                        attempts > 1 ? " in each of " + attempts + " attempts" : "",
                        operator.toString().equals(action.toString()) ? "" : ", for " + action,
                        cause instanceof TidemillException ? cause.getMessage() : cause,
                        remedyFor(cause));
        return new TidemillException(message, cause);
    }

    private static String remedyFor(Throwable cause) {
        if (cause instanceof OutOfMemoryError) {
            return ". Give the JVM more heap (-Xmx), use more partitions, or lower " + CoreSettings.MEMORY + ".";
        }
        return cause instanceof StackOverflowError
                ? ". A function recurses, or a key or a value nests, too deeply. Flatten it, or raise -Xss."
                : "";
    }

    /** The job was cancelled. */
    public static TidemillException cancelled(Origin action, String reason) {
        return new TidemillException(action + " was cancelled: " + reason, new CancellationException(reason));
    }

    /** {@code user} ran in a task, or captured something that only the driver has. */
    public static TidemillException insideTask(Object user) {
        return new TidemillException(user + " uses an RDD or the mill inside a task, but they work only on the driver."
                + " Use join, or collect one RDD first and broadcast the result.");
    }

    /** A broadcast was read too late. */
    public static TidemillException destroyed(Broadcast<?> broadcast) {
        return new TidemillException(
                broadcast + " was used after destroy(). Destroy it after its last job, or call unpersist() instead.");
    }
}
