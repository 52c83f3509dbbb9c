package io.tidemill.streaming.internal.operators;

import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.streaming.internal.graph.Node;
import java.time.Duration;
import java.util.List;

/** The rule that streams are combined batch by batch, and so must have their RDDs in the same batches. */
public final class Slides {
    private Slides() {}

    /** The slide that all of {@code inputs} have. */
    public static Duration common(Origin origin, List<? extends Node<?>> inputs) {
        if (inputs.isEmpty()) {
            throw new IllegalArgumentException("%s was given no stream. Give it at least one.".formatted(origin));
        }
        Duration slide = inputs.get(0).slide();
        for (Node<?> input : inputs) {
            if (!input.slide().equals(slide)) {
                throw new IllegalArgumentException(
                        ("%s combines a stream that slides every %d ms with one that slides every %d ms. "
                                        + "Give them the same slide with window(length, slide).")
                                .formatted(
                                        origin, slide.toMillis(), input.slide().toMillis()));
            }
        }
        return slide;
    }
}
