package io.tidemill.cluster.internal.context;

import io.tidemill.rdd.internal.settings.Setting;
import io.tidemill.rdd.internal.settings.SettingCatalog;
import java.time.Duration;
import java.util.List;

/** The settings of the Spark backend. Spark's own are the {@code spark.*} system properties. */
public final class ClusterSettings implements SettingCatalog {
    /** How long a new mill waits for the master, and then for an executor. */
    public static final Setting<Duration> TIMEOUT = Setting.duration("tidemill.cluster.timeout", Duration.ofMinutes(2));

    @Override
    public List<Setting<?>> settings() {
        return List.of(TIMEOUT);
    }
}
