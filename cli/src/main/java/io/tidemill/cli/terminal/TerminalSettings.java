package io.tidemill.cli.terminal;

import io.tidemill.console.internal.setup.ConsoleSettings;
import io.tidemill.rdd.internal.settings.Setting;
import io.tidemill.rdd.internal.settings.SettingCatalog;
import io.tidemill.rdd.internal.settings.Settings;
import java.util.List;

/** The launcher's settings. */
public final class TerminalSettings implements SettingCatalog {
    /** bin/tidemill sets it when both standard output and standard error are a terminal. */
    static final Setting<Boolean> PROGRESS = Setting.flag("tidemill.progress", false);

    /** The job group of the sql command, whose progress bar names no line of Java. */
    public static final String QUERY_GROUP = "tidemill sql";

    /** Gives each mill of this JVM a console, unless the user has said otherwise. */
    public static void turnConsoleOn() {
        System.setProperty(Settings.DEFAULT_PREFIX + ConsoleSettings.ENABLED.name(), "true");
    }

    @Override
    public List<Setting<?>> settings() {
        return List.of(PROGRESS);
    }
}
