package io.tidemill.streaming.status;

import java.time.Instant;
import java.util.Optional;

/**
 * One stateful operator.
 *
 * @param name the name of its state
 * @param kind what sort of operator it is
 * @param origin the line that declared it
 * @param keys about how many keys it holds
 * @param bytes about how large it is
 * @param watermark how far event time has come, if it goes by event time
 * @param lateRecords how many records came too late for it in this run
 */
public record StateStatus(
        String name,
        String kind,
        String origin,
        long keys,
        long bytes,
        Optional<Instant> watermark,
        long lateRecords) {}
