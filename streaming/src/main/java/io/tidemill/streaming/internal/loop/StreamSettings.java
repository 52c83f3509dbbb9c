package io.tidemill.streaming.internal.loop;

import io.tidemill.rdd.internal.settings.Setting;
import io.tidemill.rdd.internal.settings.SettingCatalog;
import java.time.Duration;
import java.util.List;

/** The settings of the batch loop. */
public final class StreamSettings implements SettingCatalog {
    /** The most input in one batch, over all sources. A batch is held several times over by shuffles and copies. */
    static final Setting<Long> BATCH_BYTES =
            Setting.bytes("tidemill.stream.batch.bytes", Runtime.getRuntime().maxMemory() / 16, 1024);

    /** How long a batch should take while a backlog drains, unless the interval is longer. */
    static final Setting<Duration> BATCH_TARGET =
            Setting.duration("tidemill.stream.batch.target", Duration.ofSeconds(1));

    /** Its default on a cluster, where scheduling alone would take a good part of each second. */
    static final Duration CLUSTER_BATCH_TARGET = Duration.ofSeconds(5);

    /** How long a stop waits for the running batch. With the time to release, it fits the usual 30 s before a kill. */
    static final Setting<Duration> STOP_TIMEOUT =
            Setting.duration("tidemill.stream.stop.timeout", Duration.ofSeconds(20));

    /** Makes an embedded stream deliver to its sinks in staged parts, as one on a cluster does. */
    static final Setting<Boolean> STAGED_SINKS = Setting.flag("tidemill.stream.sink.staged", false);

    @Override
    public List<Setting<?>> settings() {
        return List.of(BATCH_BYTES, BATCH_TARGET, STOP_TIMEOUT, STAGED_SINKS);
    }
}
