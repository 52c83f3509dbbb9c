package io.tidemill.streaming.internal.graph;

import io.tidemill.rdd.function.Function;
import io.tidemill.streaming.connector.BadRecord;
import io.tidemill.streaming.connector.Sink;
import org.jspecify.annotations.Nullable;

/** What an application's bad-record policy asks for. */
public sealed interface BadRecordHandling {
    /** The batch fails. */
    record Fail() implements BadRecordHandling {}

    /** The record is counted. */
    record Skip() implements BadRecordHandling {}

    /** The record is counted, formatted and written. */
    record DeadLetter<T extends @Nullable Object>(Sink<T> sink, Function<? super BadRecord, ? extends T> format)
            implements BadRecordHandling {}
}
