package io.tidemill.sql.internal.frame;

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

    @Override
    public List<Setting<?>> settings() {
        return List.of(TIME_ZONE, BROADCAST);
    }

    private static ZoneId zone(String text) {
        try {
            return ZoneId.of(text);
        } catch (DateTimeException e) {
            throw new IllegalArgumentException(e.getMessage(), e);
        }
    }
}
