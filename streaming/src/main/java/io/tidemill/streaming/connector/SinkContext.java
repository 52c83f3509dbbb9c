package io.tidemill.streaming.connector;

import java.io.Serializable;

/**
 * Whose output a {@link SinkWriter} writes. Each combination of the three has its own last committed batch.
 *
 * @param streamId letters, digits and hyphens that identify the checkpoint's history. A fresh or rewound checkpoint has
 *     a new one, since its batch ids repeat those of the old
 * @param sinkName the name that the application gave the output, or the sink's default name; any text
 * @param part 0 for the driver's writer, which takes whole batches in an embedded stream. On a cluster a batch is cut
 *     into fixed parts numbered from 1, each committed by a writer of its own, and part 0 then commits no records
 */
public record SinkContext(String streamId, String sinkName, int part) implements Serializable {}
