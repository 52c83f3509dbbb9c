package io.tidemill.sql.internal.frame;

import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.settings.Setting;
import io.tidemill.rdd.internal.settings.SettingCatalog;
import java.time.DateTimeException;
import java.time.ZoneId;
import java.util.List;

/** The settings of the sql module. */
public final class SqlSettings implements SettingCatalog {
    public static final Setting<ZoneId> TIME_ZONE = Setting.of(
            "tidemill.sql.zone", ZoneId.systemDefault(), "a time zone such as UTC or Europe/Paris", SqlSettings::zone);
    public static final Setting<Long> BROADCAST = Setting.bytes("tidemill.sql.broadcast", 10L << 20, 0);
    public static final Setting<Boolean> PATHS = Setting.flag("tidemill.sql.paths", false);

    /** More than any estimate of a size that is known. */
    private static final long ANY_KNOWN_SIZE = 1L << 50;

    @Override
    public List<Setting<?>> settings() {
        return List.of(TIME_ZONE, BROADCAST, PATHS);
    }

    /** A join's side is collected only if it is estimated below this. Within one JVM that copies nothing. */
    static long broadcastBytes(Mill mill) {
        return mill.settings().isSet(BROADCAST) || mill.backend().isRemote()
                ? mill.settings().get(BROADCAST)
                : ANY_KNOWN_SIZE;
    }

    private static ZoneId zone(String text) {
        try {
            return ZoneId.of(text);
        } catch (DateTimeException e) {
            throw new IllegalArgumentException(e.getMessage(), e);
        }
    }
}
